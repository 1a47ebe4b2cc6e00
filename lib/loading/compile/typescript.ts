import type { ParseOptions, TransformConfig } from '@swc/core';
import type { CompilerOptions } from '../resolve/packages';
import type { Syntax } from './syntax';

export function parserFor(file: string): ParseOptions {
  return { syntax: 'typescript', decorators: true, tsx: file.endsWith('x') };
}

/** What makes swc compile a file as tsc would under these options. */
export function transformsFor(syntax: Syntax, options: CompilerOptions): TransformConfig {
  // Where tsconfig.json is silent, code that can only mean legacy decorators gets them.
  const legacy =
    options.experimentalDecorators ??
    (syntax.hasParameterDecorators ||
      /@(injectable|singleton|scoped|autoInjectable)\(/.test(syntax.text) ||
      syntax.imports.some(({ specifier }) => /^(tsyringe|reflect-metadata)$/.test(specifier)));
  const oldTarget = /^es(\d|201\d|202[01])$/i.test(options.target ?? '');
  return {
    ...(legacy
      ? { legacyDecorator: true, decoratorMetadata: options.emitDecoratorMetadata ?? true }
      : { decoratorVersion: '2023-11' }),
    useDefineForClassFields: options.useDefineForClassFields ?? !oldTarget,
    react:
      options.jsx === 'react'
        ? { pragma: options.jsxFactory, pragmaFrag: options.jsxFragmentFactory }
        : { runtime: 'automatic', importSource: options.jsxImportSource },
  };
}
