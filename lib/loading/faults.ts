import { displayPath, type SourceLocation } from '../core/errors';

// What evaluation throws inside the loader. Plugin code may catch these from `require`, so they
// are plain errors with Node's codes; failures.ts turns those that escape into PluginErrors.

export class MissingImport extends Error {
  readonly code: string;

  constructor(
    readonly specifier: string,
    readonly importer: string,
    style: 'import' | 'require' = 'require',
    isPackage = false,
  ) {
    const kind = style === 'import' && isPackage ? 'package' : 'module';
    super(`Cannot find ${kind} '${specifier}' imported from ${displayPath(importer)}`);
    this.code = style === 'import' ? 'ERR_MODULE_NOT_FOUND' : 'MODULE_NOT_FOUND';
  }
}

export class NeedsAwait extends Error {
  readonly code = 'ERR_REQUIRE_ASYNC_MODULE';

  /** `file` has the top-level await, or imports the module that has. */
  constructor(readonly file: string) {
    super(`${displayPath(file)} uses top-level await, so it cannot be loaded synchronously`);
  }
}

export class RequireCycle extends Error {
  readonly code = 'ERR_REQUIRE_CYCLE_MODULE';

  constructor(file: string) {
    super(`Cannot require() ES Module ${displayPath(file)} in a cycle.`);
  }
}

export class BadSyntax extends SyntaxError {
  constructor(
    message: string,
    readonly location: SourceLocation,
  ) {
    super(message);
  }
}

export class MissingExport extends SyntaxError {
  constructor(
    readonly exportName: string,
    readonly target: string,
    readonly offered: readonly string[],
    readonly location: SourceLocation,
    /** Two `export *` statements give the name, so neither counts. */
    readonly isAmbiguous = false,
  ) {
    const fault = isAmbiguous
      ? 'contains conflicting star exports for name'
      : 'does not provide an export named';
    super(`${displayPath(target)} ${fault} '${exportName}'`);
  }
}

/** A property of whatever was thrown, as text. */
export function textOf(thrown: unknown, key: 'code' | 'name' | 'message' | 'stack'): string {
  try {
    const value = (thrown as Record<string, unknown> | null | undefined)?.[key];
    return typeof value === 'string' ? value : '';
  } catch {
    return '';
  }
}
