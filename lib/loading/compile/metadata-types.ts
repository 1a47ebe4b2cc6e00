import type { Edits } from './edits';
import { variableOf } from './statements';
import { type Node, type Place, walk } from './tree';

interface TypeNode extends Node {
  readonly op?: string;
  readonly typeName?: Node;
  readonly typeAnnotation?: TypeNode;
  readonly types?: readonly TypeNode[];
  readonly literal?: Node;
}

const LITERALS: Record<string, string> = {
  StringLiteral: 'string',
  TemplateLiteral: 'string',
  NumericLiteral: 'number',
  BooleanLiteral: 'boolean',
  BigIntLiteral: 'bigint',
};

/**
 * swc makes Object of a `readonly` array, and of an alias, in decorator metadata. This spells them
 * out in the signatures of class members, as far as the file itself tells what they are.
 */
export function spellOutMetadataTypes(program: Node, edits: Edits): void {
  const aliases = new Map<string, TypeNode>();
  const annotations: TypeNode[] = [];
  walk(program, (place) => {
    const { type, id, typeAnnotation } = place.node as TypeNode;
    if (type === 'TsTypeAliasDeclaration') aliases.set(variableOf(id!), typeAnnotation!);
    if (type === 'TsTypeAnnotation' && isOfMember(place)) annotations.push(typeAnnotation!);
  });

  const plainType = (node: TypeNode, within: readonly TypeNode[]): string | undefined => {
    if (within.includes(node)) return undefined;
    const inner = (next?: TypeNode): string | undefined =>
      next && plainType(next, [...within, node]);
    switch (node.type) {
      case 'TsKeywordType':
        return /^(string|number|boolean|bigint)$/.exec(node.kind!)?.[0];
      case 'TsLiteralType':
        return LITERALS[node.literal!.type!];
      case 'TsArrayType':
      case 'TsTupleType':
        return 'any[]';
      case 'TsTypeOperator':
        return node.op === 'readonly' ? inner(node.typeAnnotation) : undefined;
      case 'TsTypeReference':
        return inner(aliases.get(variableOf(node.typeName!)));
      case 'TsUnionType': {
        const [only, ...others] = new Set(node.types!.map(inner));
        return others.length === 0 ? only : undefined;
      }
      default:
        return undefined;
    }
  };
  for (const node of annotations) {
    const isMisread = node.type === 'TsTypeReference' || node.type === 'TsTypeOperator';
    const plain = isMisread && plainType(node, []);
    if (plain) edits.replace(node.span.start, node.span.end, plain);
  }
}

/** Whether it annotates a field, or a parameter or the result of a method, and nothing within them. */
function isOfMember({ parent }: Place): boolean {
  for (let above = parent; above; above = above.parent) {
    if (/^(Class(Property|Method)|Constructor)$/.test(above.node.type ?? '')) return true;
    if (!/^(function|params?|pat|left)$/.test(above.field ?? '')) return false;
  }
  return false;
}
