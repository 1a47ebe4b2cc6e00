import type { Origin } from '../../core/origin';
import { registerSecret } from '../../core/secrets';
import { getKey, isList, isMapping, mapValues, toBoolean } from '../data';
import { MAX_DEPTH, tooDeep } from '../limits';
import type { Mistakes } from '../mistakes';

export type Environment = (name: string) => string | undefined;

export interface Substitution {
  /** The template itself, if there are failures. */
  readonly text: string;
  readonly failures: readonly { readonly reason: string; readonly fix: string }[];
}

/** For one string, past which it is plainly not meant as a template. */
const MAX_FAILURES = 20;
const reference = /\{([A-Za-z_]\w*)(\}|:-)/y;

/**
 * Replaces `${NAME}` and `${NAME:-default}`. Before a brace, `$$` is one dollar sign; all other
 * dollar signs are text. A variable's value is never looked at again.
 */
export function substitute(template: string, environment: Environment): Substitution {
  const failures: { reason: string; fix: string }[] = [];
  let position = 0;

  // Reads to the end or, inside a default, to the brace that closes it.
  const read = (depth: number, wanted: boolean): string => {
    let text = '';
    let braces = 0;
    while (position < template.length) {
      if (failures.length >= MAX_FAILURES) break;
      const start = position;
      while (template[position] === '$') position++;
      const dollars = position - start;
      if (dollars > 0 && template[position] === '{') {
        text += '$'.repeat(dollars >> 1);
        if (dollars % 2 === 1) text += readReference(depth, wanted);
      } else if (dollars > 0) {
        text += template.slice(start, position);
      } else {
        const character = template[position];
        if (character === '{') braces++;
        if (character === '}' && braces-- === 0 && depth > 0) break;
        text += character;
        position++;
      }
    }
    return text;
  };

  const readReference = (depth: number, wanted: boolean): string => {
    const start = position - 1;
    reference.lastIndex = position;
    const [head, name = '', operator] = reference.exec(template) ?? [];
    if (head === undefined || depth >= MAX_DEPTH) return malformed(start);
    position += head.length;
    const value = wanted ? environment(name) : undefined;
    if (operator === ':-') {
      const fallback = read(depth + 1, wanted && !value);
      if (position++ >= template.length) return malformed(start);
      return value || fallback;
    }
    if (value === undefined && wanted) {
      failures.push({
        reason: `The environment variable ${name} is not set.`,
        fix: `Set it, or give it a default: \${${name}:-default}. For the text itself, write $\${${name}}.`,
      });
    }
    return value ?? '';
  };

  const malformed = (start: number): string => {
    const typed = /^[^}\n]{0,40}\}?/.exec(template.slice(start, start + 41))?.[0];
    failures.push({
      reason: `${typed} is not a reference to a variable.`,
      fix: 'Write ${NAME} or ${NAME:-default}. For the text itself, write $${ in place of ${.',
    });
    return '';
  };

  const text = template.includes('${') ? read(0, true) : template;
  return { text: failures.length > 0 ? template : text, failures };
}

/** The template that `substitute` turns into exactly `text`. */
export function escapeText(text: string): string {
  return text.replace(/\$+\{?/g, (run) => (run.endsWith('{') ? run.slice(0, -1) + run : run));
}

/** A copy of `value` with every string substituted. The variables are added to `secrets`. */
export function substituteSecrets(
  value: unknown,
  origin: Origin,
  environment: Environment,
  mistakes: Mistakes,
  secrets: Map<string, string>,
): unknown {
  const path: (string | number)[] = [];
  const secretly: Environment = (name) => {
    const secret = environment(name);
    if (secret !== undefined) {
      registerSecret(secret);
      secrets.set(name, secret);
    }
    return secret;
  };
  const copy = (item: unknown, required: boolean): unknown => {
    if (typeof item === 'string') {
      if (!item.includes('${')) return item;
      const { text, failures } = substitute(item, secretly);
      for (const { reason, fix } of required ? failures : []) {
        mistakes.add(origin.at(...path), reason, fix);
      }
      return text;
    }
    if (!isList(item) && !isMapping(item)) return item;
    if (path.length >= MAX_DEPTH) throw tooDeep(origin.at(...path).location);
    const needed = required && !(typeof path.at(-1) === 'number' && isDisabled(item, environment));
    const child = (inner: unknown, step: string | number): unknown => {
      path.push(step);
      const result = copy(inner, needed);
      path.pop();
      return result;
    };
    return isList(item) ? item.map(child) : mapValues(item, child);
  };
  return copy(value, true);
}

/** Nobody should have to set the variables of an entry that is switched off. */
export function isDisabled(entry: unknown, environment: Environment): boolean {
  const enabled = getKey(entry, 'enabled');
  if (enabled === undefined || getKey(entry, 'type') === undefined) return false;
  const value = typeof enabled === 'string' ? substitute(enabled, environment).text : enabled;
  return toBoolean(value) === false;
}
