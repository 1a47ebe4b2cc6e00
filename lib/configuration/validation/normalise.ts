import type { z } from 'zod';
import { locators } from '../../../schemas/common';
import type { PluginError } from '../../core/errors';
import type { Origin } from '../../core/origin';
import { closest, listOf } from '../../core/wording';
import { parseTypeReference } from '../../loading/resolve/type-reference';
import {
  isList,
  isMapping,
  mapValues,
  matchWord,
  setOwn,
  toBoolean,
  type Mapping,
  type Path,
} from '../data';
import { flattenIssues, nameAt, reportIssue, type Issue } from './issues';
import type { Mistakes } from '../mistakes';
import { quotedPath } from '../syntax/tree';
import { keyOf, typedAt } from '../layers/trace';
import { escapeText, isDisabled, substitute, type Environment } from '../layers/variables';

/**
 * Brings a value, as people write it, into the one form that its schema takes, and validates it.
 * Variables are substituted wherever the schema knows the type. Where it takes anything, as under
 * `options`, they may be secrets and stay as typed; so the result is still a template.
 */
export class Normaliser {
  /** The paths that have a message already. */
  private readonly reported = new Set<string>();
  private readonly issues: Issue[] = [];
  private disabled = false;

  constructor(
    private readonly subject: string,
    private readonly origin: Origin,
    private readonly environment: Environment,
    private readonly mistakes: Mistakes,
  ) {}

  check(schema: z.ZodType, written: unknown): unknown {
    const value = this.value(schema, written, []);
    this.validate(schema, value, []);
    const subject = { name: this.subject, value, origin: this.origin, schema, own: true };
    for (const issue of flattenIssues(this.issues)) {
      if (!this.reported.has(issue.path.join('\0'))) reportIssue(issue, subject, this.mistakes);
    }
    return value;
  }

  private validate(schema: z.ZodType, value: unknown, path: Path): void {
    // Compiling a schema pays off only over many more values than a configuration has.
    for (const issue of schema.safeParse(value, { jitless: true }).error?.issues ?? []) {
      this.issues.push({ ...issue, path: [...path, ...issue.path] } as Issue);
    }
  }

  private value(schema: z.ZodType, value: unknown, path: Path): unknown {
    switch (schema.type) {
      case 'optional':
        return this.value((schema as z.ZodOptional<z.ZodType>).unwrap(), value, path);
      case 'object':
        return this.object(schema as z.ZodObject, value ?? {}, path);
      case 'record':
        return this.record((schema as z.ZodRecord).valueType as z.ZodType, value ?? {}, path);
      case 'array':
        return this.list((schema as z.ZodArray<z.ZodType>).element, value ?? [], path);
      case 'union':
        return this.union((schema as z.ZodUnion<z.ZodType[]>).options, value, path);
      case 'string':
        return this.text(schema, value, path);
      case 'boolean': {
        const text = this.substitute(value, path);
        return toBoolean(text) ?? text;
      }
      case 'number': {
        const text = this.substitute(value, path);
        return typeof text === 'string' && /^\s*\d+(\.\d+)?\s*$/.test(text) ? Number(text) : text;
      }
      case 'enum': {
        const text = this.substitute(value, path);
        const words = (schema as z.ZodEnum).options as string[];
        return (typeof text === 'string' && matchWord(text.trim(), words)) || text;
      }
      default:
        return value;
    }
  }

  private object(schema: z.ZodObject, value: unknown, path: Path): unknown {
    if (!isMapping(value)) return value;
    const shape = schema.shape as Record<string, z.ZodType>;
    const known = Object.keys(shape);
    const typedKeys = Object.keys(value);
    const open = (schema.def.catchall as z.ZodType | undefined)?.type === 'unknown';
    const wasDisabled = this.disabled;
    this.disabled ||= isDisabled(value, this.environment);

    const result: Mapping = {};
    for (const [typed, item] of Object.entries(value)) {
      let key = matchWord(typed, known);
      if (key !== undefined && matchWord(key, typedKeys) !== typed) key = undefined;
      if (key === undefined) {
        const missing = known.filter((name) => !matchWord(name, typedKeys));
        const required = missing.filter((name) => shape[name]!.type !== 'optional');
        const meant = closest(typed.replace(/[:=].*/, ''), open ? required : missing);
        if (open && meant === undefined && !typed.startsWith('$')) setOwn(result, typed, item);
        else this.unknownKey(typed, meant ?? closest(typed, known), known, path);
        if (meant !== undefined) this.reported.add([...path, meant].join('\0'));
        continue;
      }
      const field = shape[key]!;
      const isOptional = field.type === 'optional';
      const kind = isOptional ? (field as z.ZodOptional<z.ZodType>).unwrap().type : field.type;
      // A key with nothing after it, or with all of its lines commented out.
      const isAbsent = item === null && kind !== 'array' && (isOptional || kind !== 'unknown');
      if (!isAbsent && item !== undefined) result[key] = this.value(field, item, [...path, key]);
    }
    this.disabled = wasDisabled;
    return result;
  }

  private unknownKey(typed: string, meant: string | undefined, known: string[], path: Path): void {
    const where = keyOf(this.origin.at(...path, typed));
    const name = nameAt(this.subject, path);
    const twin = matchWord(typed, known);
    if (twin !== undefined) {
      const reason = `${name} has the duplicate key "${typed}", which is the same as "${twin}".`;
      return this.mistakes.add(where, reason, 'Keep one of the two.');
    }
    const [, key = typed, separator] = /^([\w-]+)\s*([:=])/.exec(typed) ?? [];
    let fix = meant
      ? `Did you mean ${meant}?`
      : `Its keys are ${listOf(known)}. ${known.includes('options') ? "A plugin's own settings go under options." : 'Check the indentation too.'}`;
    if (separator) fix = `Write \`${key}: value\`, with a space after the colon.`;
    else if (known.includes('options') && /[#/]/.test(key)) {
      fix = `Write \`type: ${key}\`, and put what it is given under \`options\`.`;
    } else if (/^\$|^(remove|clear)$/i.test(key) && !meant) {
      fix =
        'To drop inherited entries, write `- $remove: name` or `- $clear: true` among them. Other keys that start with $ are reserved.';
    }
    this.mistakes.add(
      where,
      `${name} has no key "${separator ? `${key}${separator}…` : key}".`,
      fix,
    );
  }

  private record(schema: z.ZodType, value: unknown, path: Path): unknown {
    if (!isMapping(value)) return value;
    return mapValues(value, (item, key) => {
      const result = this.value(schema, item, [...path, key]);
      // zod passes over this key without a look at its value.
      if (key === '__proto__') this.validate(schema, result, [...path, key]);
      return result;
    });
  }

  private list(schema: z.ZodType, value: unknown, path: Path): unknown {
    if (isList(value))
      return value.map((item, index) => this.value(schema, item, [...path, index]));
    // One name may stand for a list of one, but lines that lack their dashes are read as text too.
    const isOneItem =
      typeof value === 'string' &&
      !value.startsWith('-') &&
      !typedAt(this.origin.at(...path))?.includes('\n') &&
      schema.safeParse(value).success;
    return isOneItem ? [this.value(schema, value, path)] : value;
  }

  private union(options: readonly z.ZodType[], value: unknown, path: Path): unknown {
    if (isMapping(value)) {
      const objects = options.filter((option): option is z.ZodObject => option.type === 'object');
      const leading = objects.map((option) => Object.keys(option.shape)[0]!);
      const keys = Object.keys(value);
      const typed =
        keys.find((key) => matchWord(key, leading)) ?? keys.find((key) => closest(key, leading));
      const chosen =
        objects.length === 1
          ? objects[0]
          : objects[leading.indexOf(closest(typed ?? '', leading) ?? '')];
      const before = this.mistakes.size;
      const result = chosen ? this.object(chosen, value, path) : value;
      if (this.mistakes.size > before && objects.length > 1) this.reported.add(path.join('\0'));
      return result;
    }
    const kinds = isList(value) ? ['array'] : ['string', 'boolean', 'enum'];
    let result = value;
    for (const option of options.filter(({ type }) => kinds.includes(type))) {
      result = this.value(option, value, path);
      if (option.type === 'string' || option.safeParse(result).success) break;
    }
    return result;
  }

  private text(schema: z.ZodType, value: unknown, path: Path): unknown {
    const typed = (): string | undefined => typedAt(this.origin.at(...path));
    if (typeof value === 'number' || typeof value === 'boolean') return typed() ?? String(value);
    if (typeof value !== 'string') return value;
    const kind = locators.get(schema)?.kind;
    // In double quotes, ".\new\tool.js" has become a line end and a tab.
    const mangled = kind && /[\p{Cc}\xa0\u2028\u2029]/u.test(value);
    const text = this.substitute((mangled && quotedPath(typed() ?? '')) || value, path) as string;
    if (kind && value.includes(' ') && /^[^"'|>].*[\r\n]/.test(typed() ?? '')) {
      this.mistakes.add(
        this.origin.at(...path),
        `${nameAt(this.subject, path)} runs on into the next line.`,
        'Start the dashes of one list in the same column, with a space after each.',
      );
    } else if (kind === 'type' && text !== '' && !this.reported.has(path.join('\0'))) {
      this.checkType(text, path);
    }
    if (/^[“‘„].*[”’“]$/.test(text)) {
      this.mistakes.add(
        this.origin.at(...path),
        `${nameAt(this.subject, path)} is in curly quotes, which YAML takes as part of the text.`,
        'Use straight quotes.',
      );
    }
    return escapeText(kind === 'path' ? text.replaceAll('\\', '/') : text);
  }

  private checkType(text: string, path: Path): void {
    try {
      parseTypeReference(text);
    } catch (error) {
      const { reason, fix } = error as PluginError;
      this.mistakes.add(this.origin.at(...path), reason, fix);
    }
  }

  private substitute(value: unknown, path: Path): unknown {
    if (typeof value !== 'string') return value;
    const { text, failures } = substitute(value, this.environment);
    for (const { reason, fix } of failures) {
      this.reported.add(path.join('\0'));
      if (!this.disabled) this.mistakes.add(this.origin.at(...path), reason, fix);
    }
    return text;
  }
}
