import type { TransformConfig } from '@swc/core';
import type { CompilerOptions } from '../resolve/packages';
import { expandAccessors } from './accessors';
import { Edits } from './edits';
import { spellOutMetadataTypes } from './metadata-types';
import type { Syntax } from './syntax';
import type { Node } from './tree';

const factoryPragma = /(?<=^[ \t]*(?:\/\*+|\*|\/\/)[^\n]*)@jsx(?=(?:Frag)?\s)/gm;

/** The text and the settings that make swc compile a file as tsc would. Every line stays in place. */
export function likeTsc(
  program: Node,
  syntax: Syntax,
  options: CompilerOptions,
): { text: string; transform: TransformConfig } {
  const transform = transformsFor(syntax, options);
  let { text } = syntax;
  const hasMetadata = transform.decoratorMetadata === true && syntax.hasDecorators;
  if (hasMetadata || text.includes('accessor')) {
    const edits = new Edits(text);
    expandAccessors(program, edits, transform.legacyDecorator === true);
    if (hasMetadata) spellOutMetadataTypes(program, edits);
    text = edits.text();
  }
  // tsc passes over a factory's pragma under the automatic runtime, where swc refuses it.
  if (options.jsx?.startsWith('react-jsx') && !/@jsxRuntime\s+classic/.test(text)) {
    text = text.replace(factoryPragma, ' jsx');
  }
  return { text, transform };
}

function transformsFor(syntax: Syntax, options: CompilerOptions): TransformConfig {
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
    react: { ...jsxRuntime(syntax.text, options), throwIfNamespace: false },
  };
}

/** Where tsconfig.json leaves JSX to another tool, naming a factory asks for the classic runtime. */
function jsxRuntime(text: string, options: CompilerOptions): TransformConfig['react'] {
  const { jsx = '', jsxFactory, jsxFragmentFactory, jsxImportSource } = options;
  const namesFactory = jsxFactory !== undefined || text.search(factoryPragma) >= 0;
  return jsx === 'react' || (namesFactory && !jsx.startsWith('react-jsx'))
    ? { runtime: 'classic', pragma: jsxFactory, pragmaFrag: jsxFragmentFactory }
    : { runtime: 'automatic', importSource: jsxImportSource };
}
