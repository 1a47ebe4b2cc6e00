import type { Output, ParseOptions, TransformConfig } from '@swc/core';
import { cached, type CacheChoice } from './cache';
import { nodeRequire } from '../host/host';
import { type CompilerOptions, compilerOptions } from '../resolve/packages';
import { isTypeScript } from '../resolve/paths';
import { analyse, type StaticImport, withSyntaxErrors } from './syntax';
import { parserFor, transformsFor } from './typescript';

/** A module as the body of a CommonJS function. */
export interface Compiled {
  readonly code: string;
  /** Source map mappings, unless the code is the source itself. */
  readonly mappings?: string;
  readonly isEsm: boolean;
  readonly isAsync: boolean;
  readonly imports: readonly StaticImport[];
}

export function compile(file: string, text: string, cache: CacheChoice): Compiled {
  const options = isTypeScript(file) ? compilerOptions(file) : {};
  return cached(file, JSON.stringify(options) + text, cache, () => transform(file, text, options));
}

function transform(file: string, text: string, options: CompilerOptions): Compiled {
  const typeScript = isTypeScript(file);
  const parser = (
    typeScript ? parserFor(file) : { syntax: 'ecmascript', explicitResourceManagement: true }
  ) as ParseOptions;
  const syntax = analyse(file, text, parser);
  const { isEsm, isAsync } = syntax;
  if (!typeScript && !isEsm) return { code: syntax.text, isEsm, isAsync, imports: [] };

  const { transformSync } = nodeRequire('@swc/core') as typeof import('@swc/core');
  const transforms = typeScript ? transformsFor(syntax, options) : {};
  const run = (transform: TransformConfig): Output =>
    withSyntaxErrors(file, text, () =>
      transformSync(syntax.text, {
        filename: file,
        swcrc: false,
        configFile: false,
        isModule: true,
        sourceMaps: true,
        inputSourceMap: false,
        inlineSourcesContent: false,
        module: { type: 'commonjs' },
        jsc: {
          parser,
          target: 'es2023',
          keepClassNames: true,
          transform,
        },
      }),
    );
  const { code, map } = run(transforms);
  const hasMetadata = typeScript && code.includes('"design:');
  const bare = hasMetadata ? run({ ...transforms, decoratorMetadata: false }).code : code;
  const requires = (output: string, { specifier }: StaticImport): boolean =>
    output.includes(`require(${JSON.stringify(specifier)})`);
  const { mappings } = JSON.parse(map!) as { mappings: string };
  // TypeScript drops what only types use, and the source does not say which names those are.
  const imports = typeScript
    ? syntax.imports
        .filter((each) => requires(code, each))
        .map((used) => ({ ...used, names: [], forMetadata: !requires(bare, used) }))
    : syntax.imports;
  return { code, mappings, isEsm, isAsync, imports };
}
