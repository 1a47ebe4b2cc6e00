import type { ServiceClass } from './injection';

const heading = /(?<![.\w$])constructor\s*\(/;
const comments = /\/\*[\s\S]*?\*\/|^\s*\/\/.*$/gm;

function sourceOf(Class: ServiceClass): string {
  return Function.prototype.toString.call(Class);
}

/** Object, String, Array and the like, which is what metadata holds for a type that was erased. */
export function isBuiltIn(Class: ServiceClass): boolean {
  return /^function [\w$]*\(\) \{\s*\[native code\]\s*\}$/.test(sourceOf(Class));
}

/** The class whose constructor takes the arguments: this one, or the base that it leaves it to. */
export function constructingClass(Class: ServiceClass): ServiceClass {
  for (let level = Class; ;) {
    const base = Object.getPrototypeOf(level) as ServiceClass;
    if (level.length > 0 || heading.test(sourceOf(level))) return level;
    if (!/^class\b/.test(sourceOf(base))) return level;
    level = base;
  }
}

/**
 * The names of a constructor's parameters, `{` standing for one that is destructured. They are
 * read from its text, so they serve as a hint where a class declares nothing, and in messages.
 */
export function parameterNames(Class: ServiceClass): string[] {
  const source = sourceOf(Class).replace(comments, '');
  const start = (/^class\b/.test(source) ? heading : /\(/).exec(source);
  if (!start) return [];

  const parameters = [''];
  let depth = 0;
  for (const character of source.slice(start.index + start[0].length)) {
    if ('([{'.includes(character)) depth++;
    else if (')]}'.includes(character) && depth-- === 0) break;
    if (character === ',' && depth === 0) parameters.push('');
    else parameters[parameters.length - 1] += character;
  }
  return parameters.map((text) => /[\p{ID_Continue}$]+|\{/u.exec(text)?.[0] ?? '');
}

/** Whether the text of the class or of a base has this word, as it would for a class field. */
export function mentions(Class: ServiceClass, word: string): boolean {
  let level: unknown = Class;
  for (; typeof level === 'function'; level = Object.getPrototypeOf(level)) {
    if (sourceOf(level as ServiceClass).includes(word)) return true;
  }
  return false;
}

/** A reloaded plugin module has new copies of its classes, which are still the registered ones. */
export function isSameClass(value: unknown, Class: ServiceClass): boolean {
  if (value === Class) return true;
  if (typeof value !== 'function' || value.name !== Class.name) return false;
  // The first copy may have been Node's, and the next one the compiler's, with other spacing.
  const bare = (each: ServiceClass): string =>
    sourceOf(each).replace(comments, '').replace(/[\s;]/g, '');
  return bare(value as ServiceClass) === bare(Class);
}
