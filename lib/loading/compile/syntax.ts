import { isImportMeta, isTopLevelAwait, type Node, walk } from './tree';

export interface Syntax {
  readonly text: string;
  /** It has import or export statements, import.meta, or top-level await. */
  readonly isEsm: boolean;
  readonly imports: readonly { readonly specifier: string }[];
  readonly hasDecorators: boolean;
  readonly hasParameterDecorators: boolean;
  /** It has `using` declarations, which Node 20 and 22 lack. */
  readonly hasUsing: boolean;
}

/** Finds what decides how a source is compiled. */
export function analyse(text: string, program: Node): Syntax {
  const imports: { specifier: string }[] = [];
  let [isEsm, hasDecorators, hasParameterDecorators, hasUsing] = [false, false, false, false];
  walk(program, (place) => {
    const { node } = place;
    const { type = '' } = node;
    isEsm ||=
      isTopLevelAwait(place) ||
      isImportMeta(node) ||
      /^(Import|Export)\w*(Declaration|Expression)$/.test(type);
    hasDecorators ||= type === 'Decorator';
    if (type.includes('Parameter') && node.decorators?.length) hasParameterDecorators = true;
    hasUsing ||= type === 'UsingDeclaration';
    if (node.source) imports.push({ specifier: node.source.value as string });
  });
  return { text, isEsm, imports, hasDecorators, hasParameterDecorators, hasUsing };
}
