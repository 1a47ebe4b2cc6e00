import type { ParseOptions, TransformConfig } from '@swc/core';
import { loadSwc } from '../host/swc';
import type { CompilerOptions } from '../resolve/packages';
import { isTypeScript } from '../resolve/paths';
import { asCommonJs, type Compiled, type Format } from './compiled';
import { transformModule, transformScript } from './es-module';
import { analyse } from './syntax';
import { parse, parserFor, withSyntaxErrors } from './tree';
import { likeTsc } from './typescript';

const javaScript = { syntax: 'ecmascript', explicitResourceManagement: true } as ParseOptions;

/** Makes a source into a function. This alone needs swc. */
export function transform(
  file: string,
  text: string,
  format: Format,
  options: CompilerOptions,
): Compiled {
  const typeScript = isTypeScript(file);
  const parser = typeScript ? parserFor(file) : javaScript;
  const program = parse(file, text, parser, format === 'module');
  const syntax = analyse(text, program);
  const isEsm = syntax.isEsm || format === 'module';
  if (!typeScript && !isEsm) return asCommonJs(transformScript(text, program));

  const isMixed = format === 'mixed';
  if (!typeScript && !syntax.hasUsing) {
    return { ...transformModule({ file, text, program, isMixed }), isEsm };
  }
  const input = typeScript ? likeTsc(program, syntax, options) : { text, transform: {} };
  const lowered = lower(file, input.text, parser, input.transform);
  const output = { ...lowered, program: parse(file, lowered.text, javaScript, true) };
  return { ...transformModule({ ...output, file, isMixed }), isEsm };
}

/** To JavaScript that every supported Node runs, with the import and export statements kept. */
function lower(
  file: string,
  text: string,
  parser: ParseOptions,
  transform: TransformConfig,
): { text: string; mappings: string } {
  const { transformSync } = loadSwc();
  const { code, map } = withSyntaxErrors(file, text, () =>
    transformSync(text, {
      filename: file,
      swcrc: false,
      configFile: false,
      isModule: true,
      sourceMaps: true,
      inputSourceMap: false,
      inlineSourcesContent: false,
      jsc: { parser, target: 'es2023', keepClassNames: true, transform },
    }),
  );
  return { text: code, mappings: (JSON.parse(map!) as { mappings: string }).mappings };
}
