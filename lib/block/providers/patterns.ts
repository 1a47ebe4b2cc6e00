/** Tests a path that is written with `/`. */
export type Matcher = (path: string) => boolean;

type Globs = string | readonly string[] | undefined;

export interface PathFilter {
  /** The patterns that select, cleaned; none means everything. */
  readonly patterns: readonly string[];
  readonly includes: Matcher;
  readonly excludes: Matcher;
}

/** A pattern without a `/` is about the last part of a path. One that starts with `!` excludes. */
export function pathFilter(pattern: Globs, exclude: Globs): PathFilter {
  const all = [pattern ?? []].flat();
  const isNegated = (glob: string): boolean => /^!(?!\()/.test(glob);
  const patterns = all.filter((glob) => !isNegated(glob)).map(clean);
  const unwanted = [
    ...[exclude ?? []].flat(),
    ...all.filter(isNegated).map((glob) => glob.slice(1)),
  ];
  return {
    patterns,
    includes: patterns.length > 0 ? matcher(patterns) : () => true,
    excludes: matcher(unwanted.map(clean)),
  };
}

/** JavaScript compares UTF-16 units, which puts an emoji before the last letters of the BMP. */
export function byCodePoint(a: string, b: string): number {
  let index = 0;
  while (index < a.length && a.charCodeAt(index) === b.charCodeAt(index)) index++;
  return (a.codePointAt(index) ?? -1) - (b.codePointAt(index) ?? -1);
}

function clean(glob: string): string {
  // A backslash escapes a bracket or the like, and otherwise separates folders as on Windows.
  return glob.replace(/\\(?![()[\]{}!+@])/g, '/').replace(/(?<=.)\/+$/, '');
}

function matcher(globs: readonly string[]): Matcher {
  const tests = globs.map((glob): Matcher => {
    const test = compile(glob.replace(/^\.\//, ''));
    return glob.includes('/') ? test : (path) => test(path.slice(path.lastIndexOf('/') + 1));
  });
  return (path) => tests.some((test) => test(path));
}

function compile(glob: string): Matcher {
  const [, start, star, end] = /^([\w.-]*)(\*?)([\w.-]*)$/.exec(glob) ?? [];
  // The usual patterns, `*.js` and `app-plugin-*`, do not need the library to be loaded.
  if (start !== undefined && end !== undefined) {
    if (!star) return (text) => text === glob;
    return (text) =>
      text.length >= glob.length - 1 &&
      text.startsWith(start) &&
      text.endsWith(end) &&
      !text.includes('/');
  }
  const picomatch = require('picomatch') as typeof import('picomatch');
  const test = picomatch(glob);
  return (text) => test(text);
}
