/** What compiled code calls in place of `import`. It is as long, so that no column moves. */
export const importKeyword = '$mp0rt';

export const commonJsVariables = ['exports', 'require', 'module', '__filename', '__dirname'];

/**
 * How a file is to be read: as an ES `module` whatever it holds; as one if we `detect` its syntax,
 * as Node does where no package.json says; or as `mixed` code, where ES syntax and the variables
 * of CommonJS go together.
 */
export type Format = 'module' | 'detect' | 'mixed';

/** A module that the import and export statements name. */
export interface Request {
  readonly specifier: string;
  /** Nothing but decorator metadata refers to it. */
  readonly forMetadata: boolean;
}

/** A name that is taken from another module, to be used or to be exported again. */
export interface Taken {
  /** The name that it has here. */
  readonly as: string;
  /** An index of `requests`. */
  readonly from: number;
  /** The name that it has there; null for the whole namespace. */
  readonly name: string | null;
  readonly line: number;
}

/** What the import and export statements of a module say. */
export interface Links {
  readonly requests: readonly Request[];
  readonly imports: readonly Taken[];
  readonly reexports: readonly Taken[];
  /** Each `export *`, as an index of `requests`. */
  readonly stars: readonly number[];
  /** Each exported variable of its own, with an index of the getters that the code declares. */
  readonly exports: readonly (readonly [name: string, getter: number])[];
  /** The getter of a default export that is a function without a name. */
  readonly unnamed?: number;
  /** It has a top-level await. */
  readonly isAsync: boolean;
  /** It refers to a `module` or an `exports` that it does not declare. */
  readonly usesCommonJs: boolean;
}

/** A module as a function. It is plain data, for the cache. */
export interface Compiled {
  /** `return`, and a function that takes `importKeyword` and `commonJsVariables`. */
  readonly code: string;
  /** The mappings of a source map, unless the source is only wrapped. */
  readonly mappings?: string;
  /** Missing for plain CommonJS. */
  readonly links?: Links;
  /** Whether the source is an ES module; TypeScript has `links` in either case. */
  readonly isEsm: boolean;
  /** Whether it has `commonJsVariables`. */
  readonly isMixed: boolean;
  readonly hasMetadata?: boolean;
}

// The arrow puts its variable in the scope that every function of the module keeps. The inner
// function lets the module declare a `__dirname` of its own.
export function functionHead(isMixed: boolean): string {
  const parameters = [importKeyword, ...(isMixed ? commonJsVariables : [])];
  return `return (function (${parameters.join()}) { () => ${importKeyword};`;
}

export const functionTail = '\n} })';

export const commonJsHead = `${functionHead(true)} return function () {`;

export function asCommonJs(text: string): Compiled {
  return { code: commonJsHead + text + functionTail, isEsm: false, isMixed: true };
}
