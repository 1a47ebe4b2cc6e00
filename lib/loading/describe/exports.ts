import { extname } from 'node:path';
import { describeCause, PluginError } from '../../core/errors';
import { isClass } from '../../core/values';
import { didYouMean, listOf } from '../../core/wording';
import { isEsModule } from '../evaluate/interop';
import type { ModuleLocation } from '../resolve/resolution';

interface Exporter {
  readonly location: ModuleLocation;
  readonly exports: unknown;
  readonly abstractExports?: readonly string[] | undefined;
}

export interface SelectedExport {
  readonly name: string;
  readonly value: unknown;
}

export interface ScannedExport extends SelectedExport {
  /** What `selectExport` takes to find it again. */
  readonly exportPath: string[];
  readonly kind: 'default' | 'class' | 'module';
}

/** An empty path gives the module's own value. */
export function selectExport(module: Exporter, exportPath: readonly string[]): SelectedExport {
  let value = module.exports;
  for (const [depth, key] of exportPath.entries()) {
    // CommonJS has no other way to write a default export than module.exports itself.
    const isItself = key === 'default' && depth === 0 && !isEsModule(value) && !hasDefault(value);
    const next = isItself ? value : member(module, value, key);
    if (next == null) throw missingExport(module, value, exportPath.slice(0, depth), key);
    value = next;
  }
  return { name: nameOf(module, exportPath, value), value };
}

/**
 * The explicit default export, else the exported classes, else the module's own value. Abstract
 * classes and classes of errors are no plugins.
 */
export function scanExports(module: Exporter): ScannedExport[] {
  const { exports } = module;
  const found = (kind: ScannedExport['kind'], path: string[], value: unknown): ScannedExport => ({
    kind,
    exportPath: path,
    name: nameOf(module, path, value),
    value,
  });

  const explicit = hasDefault(exports)
    ? member(module, exports, 'default')
    : typeof exports === 'function'
      ? exports
      : undefined;
  const isBase = (key: string, value: unknown): boolean =>
    isAbstract(value) || module.abstractExports?.includes(key) === true;
  if (explicit != null && !isBase('default', explicit) && !isErrorClass(explicit)) {
    return [found('default', ['default'], explicit)];
  }

  const classes = new Map<unknown, string>();
  const names = exportNames(exports);
  let errors = 0;
  for (const key of names) {
    const value = member(module, exports, key);
    if (!isClass(value)) continue;
    if (isErrorClass(value)) errors++;
    // A class with an alias goes by its own name.
    else if (!classes.has(value) || value.name === key) classes.set(value, key);
  }
  const hasOnlyErrors = errors > 0 && errors === names.length;
  if (classes.size === 0 && explicit == null && !hasOnlyErrors)
    return [found('module', [], exports)];
  return [...classes]
    .filter(([value, key]) => !isBase(key, value))
    .map(([value, key]) => found('class', [key], value));
}

/** In the order of a native namespace, however an ES module was loaded. */
export function exportNames(exports: unknown): string[] {
  if (Object(exports) !== exports) return [];
  const names = Object.keys(exports as object).filter((name) => name !== '__esModule');
  return isEsModule(exports) ? names.sort() : names;
}

function hasDefault(exports: unknown): boolean {
  if (Object(exports) !== exports || !Object.hasOwn(exports as object, 'default')) return false;
  if (isEsModule(exports)) return true;
  // To a CommonJS plugin, `default: 'utf8'` is a setting like any other.
  const value: unknown = Object.getOwnPropertyDescriptor(exports, 'default')?.value ?? {};
  return Object(value) === value;
}

export function isAbstract(value: unknown): boolean {
  return (
    typeof value === 'function' &&
    Object.getOwnPropertyDescriptor(value, 'abstract')?.value === true
  );
}

/** By its ancestry and not by `instanceof`, since Jest has an Error of its own. */
function isErrorClass(value: unknown): boolean {
  let prototype: unknown = typeof value === 'function' ? value.prototype : undefined;
  for (; Object(prototype) === prototype; prototype = Object.getPrototypeOf(prototype)) {
    const own = (key: string): unknown => Object.getOwnPropertyDescriptor(prototype, key)?.value;
    if (own('name') === 'Error' && own('message') === '') return true;
  }
  return false;
}

function member({ location }: Exporter, holder: unknown, key: string): unknown {
  if (Object(holder) !== holder) return undefined;
  // What every object or function inherits is no export.
  if (key in Function.prototype && !Object.hasOwn(holder as object, key)) return undefined;
  try {
    return Reflect.get(holder as object, key);
  } catch (cause) {
    const reason = `${location.name} threw when its export ${key} was read: ${describeCause(cause)}`;
    throw new PluginError('PLUGIN_LOAD_FAILED', reason, {
      culprit: location.name,
      location: { file: location.file },
      cause,
    });
  }
}

/** What compilers call an anonymous class. */
export function isMadeUpName(name: string): boolean {
  return /^(_?default(_?\d+)?|\w+_default|_class\d*|exports|)$/.test(name);
}

function nameOf({ location }: Exporter, exportPath: readonly string[], value: unknown): string {
  const last = exportPath.at(-1) ?? 'default';
  if (last !== 'default') return last;
  if (isClass(value) && !isMadeUpName(value.name)) return String(value.name);
  const { name, file, folder } = location;
  const extension = extname(file);
  return !folder && extension && name.endsWith(extension) ? name.slice(0, -extension.length) : name;
}

function missingExport(
  { location }: Exporter,
  holder: unknown,
  walked: readonly string[],
  key: string,
): PluginError {
  const names = exportNames(holder);
  const others = names.filter((name) => name !== key);
  const offered = others.length > 0 ? `only ${listOf(others)}` : 'nothing';
  const wanted = key === 'default' ? 'no default export' : `no export ${key}`;
  const reason = names.includes(key)
    ? `${location.name} exports ${[...walked, key].join('.')}, but it has no value.`
    : walked.length > 0
      ? `${walked.join('.')} in ${location.name} has no member ${key}; it has ${offered}.`
      : `${location.name} has ${wanted}; it exports ${offered}.`;

  const main = hasDefault(holder) ? (holder as { default: unknown }).default : holder;
  const fix =
    walked.length === 0 && typeof main === 'function' && main.name === key
      ? `${key} is its default export, so name the module alone.`
      : key === 'default' && others.length > 0
        ? `Name the export: add #${others[0]} to the module, with no space before the #.`
        : didYouMean(key, others);
  return new PluginError('PLUGIN_NOT_FOUND', reason, { culprit: location.name, fix });
}
