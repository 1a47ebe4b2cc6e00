import type { ParseOptions } from '@swc/core';
import { BadSyntax, textOf } from '../faults';
import { loadSwc } from '../host/swc';

/** The fields of swc's syntax tree that we read, whatever the type of the node. */
export interface Node {
  readonly type?: string;
  /** In bytes of UTF-8, counted from 1. */
  readonly span: { readonly start: number; readonly end: number };
  /** Of an identifier: the scope that declares it. Names of properties have none. */
  readonly ctxt?: number;
  readonly value?: unknown;
  readonly kind?: string;
  readonly isAwait?: boolean;
  readonly await?: boolean;
  readonly decorators?: readonly Node[];
  readonly source?: Node | null;
  readonly specifiers?: readonly Node[];
  readonly imported?: Node | null;
  readonly exported?: Node | null;
  readonly local?: Node;
  readonly orig?: Node;
  readonly name?: Node;
  readonly identifier?: Node | null;
  readonly declaration?: Node;
  readonly declarations?: readonly Node[];
  readonly decl?: Node;
  readonly expression?: Node;
  readonly callee?: Node;
  readonly id?: Node;
  readonly key?: Node;
  readonly left?: Node;
  readonly right?: Node;
  readonly argument?: Node;
  readonly elements?: readonly (Node | null)[];
  readonly properties?: readonly Node[];
}

/** A node, and the way down to it. */
export interface Place {
  readonly node: Node;
  readonly parent?: Place;
  /** The field of the parent that holds it, alone or in a list. */
  readonly field?: string;
  readonly inFunction: boolean;
}

export function parse(file: string, text: string, parser: ParseOptions, isModule = false): Node {
  const options = { ...parser, isModule: isModule || 'unknown', allowReturnOutsideFunction: true };
  const { parseSync } = loadSwc();
  return withSyntaxErrors(file, text, () => parseSync(text, options)) as Node;
}

/** Visits every node, in no set order. It does not recurse, as generated code can nest deeply. */
export function walk(root: Node, visit: (place: Place) => void): void {
  const stack: Place[] = [{ node: root, inFunction: false }];
  for (let parent = stack.pop(); parent; parent = stack.pop()) {
    visit(parent);
    const isFunction = 'params' in parent.node;
    for (const field in parent.node) {
      const value: unknown = parent.node[field as keyof Node];
      if (typeof value !== 'object' || value === null || field === 'span') continue;
      // The computed name of a method is evaluated outside it.
      const inFunction = parent.inFunction || (isFunction && field !== 'key');
      for (const node of (Array.isArray(value) ? value : [value]) as Node[]) {
        if (typeof node === 'object' && node) stack.push({ node, parent, field, inFunction });
      }
    }
  }
}

export function isTopLevelAwait({ node, inFunction }: Place): boolean {
  return !inFunction && Boolean(node.type === 'AwaitExpression' || node.isAwait || node.await);
}

export function isImportMeta(node: Node): boolean {
  return node.type === 'MetaProperty' && node.kind === 'import.meta';
}

/** The identifiers that a declaration, or a pattern in one, brings into being. */
export function declaredBy(node: Node | null | undefined): Node[] {
  switch (node?.type) {
    case 'Identifier':
      return [node];
    case 'VariableDeclaration':
      return node.declarations!.flatMap(declaredBy);
    case 'VariableDeclarator':
      return declaredBy(node.id);
    case 'FunctionDeclaration':
    case 'ClassDeclaration':
      return [node.identifier!];
    case 'ArrayPattern':
      return node.elements!.flatMap(declaredBy);
    case 'ObjectPattern':
      return node.properties!.flatMap(declaredBy);
    case 'KeyValuePatternProperty':
      return declaredBy(node.value as Node);
    case 'AssignmentPatternProperty':
      return declaredBy(node.key);
    case 'AssignmentPattern':
      return declaredBy(node.left);
    case 'RestElement':
      return declaredBy(node.argument);
    default:
      return [];
  }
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

/** How swc has to read a TypeScript file. */
export function parserFor(file: string): ParseOptions {
  return { syntax: 'typescript', decorators: true, tsx: /x$/i.test(file) };
}
