import type { ParseOptions } from '@swc/core';
import { BadSyntax, textOf } from '../faults';
import { nodeRequire } from '../host/host';

export interface StaticImport {
  readonly specifier: string;
  readonly names: readonly string[];
  readonly line: number;
  /** Nothing but decorator metadata refers to it. */
  readonly forMetadata?: boolean;
}

export interface Syntax {
  /** The source, with `importKeyword` in place of `import` in import() and import.meta. */
  readonly text: string;
  readonly isEsm: boolean;
  readonly isAsync: boolean;
  readonly imports: readonly StaticImport[];
  readonly hasParameterDecorators: boolean;
}

/** As long as `import`, so that no column moves. */
export const importKeyword = '$mp0rt';

interface Node {
  type?: string;
  span: { start: number };
  kind?: string;
  value?: string;
  isAwait?: boolean;
  await?: boolean;
  params?: unknown;
  decorators?: unknown[];
  source?: Node | null;
  specifiers?: Node[];
  imported?: Node | null;
  local?: Node;
  orig?: Node;
}

/** Finds what must be known of a module before it can run as the body of a function. */
export function analyse(file: string, text: string, parser: ParseOptions): Syntax {
  const { parseSync } = nodeRequire('@swc/core') as typeof import('@swc/core');
  const options = { ...parser, isModule: 'unknown', allowReturnOutsideFunction: true };
  const program = withSyntaxErrors(file, text, () => parseSync(text, options));

  // Spans count bytes, from 1.
  const bytes = Buffer.from(text);
  const imports: StaticImport[] = [];
  let [isEsm, isAsync, hasParameterDecorators] = [false, false, false];
  let [line, counted] = [1, 0];

  const stack: [node: Node, nested: boolean][] = [[program as Node, false]];
  for (let next = stack.pop(); next; next = stack.pop()) {
    const [node, nested] = next;
    const { type = '' } = node;
    const isMeta = type === 'MetaProperty' && node.kind === 'import.meta';
    if (isMeta || type === 'Import') bytes.write(importKeyword, node.span.start - 1);
    if (!nested && (type === 'AwaitExpression' || node.isAwait || node.await)) isAsync = true;
    if (type.includes('Parameter') && node.decorators?.length) hasParameterDecorators = true;
    if (isMeta || /^(Import|Export)\w*(Declaration|Expression)$/.test(type)) isEsm = true;
    if (node.source?.value !== undefined) {
      for (; counted < node.span.start; counted++) if (bytes[counted] === 10) line++;
      imports.push({ specifier: node.source.value, names: importedNames(node), line });
    }
    const inside = nested || 'params' in node || /^(Getter|Setter)Property$/.test(type);
    // Last first, so that nodes leave the stack in the order of the text.
    for (const child of Object.values(node).reverse() as unknown[]) {
      if (typeof child === 'object' && child !== null) stack.push([child as Node, inside]);
    }
  }
  isEsm ||= isAsync;
  return { text: bytes.toString(), isEsm, isAsync, imports, hasParameterDecorators };
}

function importedNames({ specifiers = [] }: Node): string[] {
  return specifiers.flatMap(({ type, imported, local, orig }) => {
    if (type === 'ImportDefaultSpecifier') return 'default';
    if (type === 'ImportSpecifier') return (imported ?? local)?.value ?? [];
    return orig?.value ?? [];
  });
}

/** swc reports a mistake only as a drawing, with carets under the line. */
export function withSyntaxErrors<T>(file: string, text: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    const { stripVTControlCharacters } = require('node:util') as typeof import('node:util');
    const drawing = stripVTControlCharacters(textOf(error, 'message') || String(error));
    const message = /^\s*[x×] (.+)/m.exec(drawing)?.[1] ?? drawing.trim().split('\n')[0]!;
    const marked = /^ *(\d+) [|│].*\n *[:·] ( *)[\^─┬▲]/m.exec(drawing);
    if (!marked) {
      const line = Number(/[[]\D*(\d+):\d+\]$/m.exec(drawing)?.[1]) || undefined;
      throw new BadSyntax(message, { file, line });
    }
    const line = Number(marked[1]);
    const column = columnAt(text.split('\n')[line - 1] ?? '', marked[2]!.length);
    throw new BadSyntax(message, { file, line, column });
  }
}

/** The drawing expands tabs to stops four apart. */
function columnAt(line: string, drawnWidth: number): number {
  let column = 0;
  for (let width = 0; width < drawnWidth; column++) {
    width += line[column] === '\t' ? 4 - (width % 4) : 1;
  }
  return column + 1;
}
