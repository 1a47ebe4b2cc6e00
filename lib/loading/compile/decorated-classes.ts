import type { Edits } from './edits';
import { nameOf, variableOf } from './statements';
import { type Node, type Place, walk } from './tree';

/**
 * A legacy decorator may return another class. Under tsc the class's own methods then mean that one
 * by its name; in swc's output, which `program` is, they would go on meaning the undecorated one.
 */
export function followDecoratedClasses(program: Node, edits: Edits): void {
  /** The statements `A = _ts_decorate([…], A)`. */
  const decorations = new Map<string, Node>();
  const references: Place[] = [];
  walk(program, (place) => {
    const { type, left, right } = place.node;
    if (type === 'Identifier' && place.field !== 'identifier') references.push(place);
    const isDecoration =
      type === 'AssignmentExpression' &&
      place.parent!.node.type === 'ExpressionStatement' &&
      /^_ts_decorate\d*$/.test(String(right!.callee?.value));
    if (isDecoration) decorations.set(variableOf(left!), place.node);
  });

  const followed = new Set<Node>();
  for (const place of references) {
    const outer = enclosingClassMeant(place);
    const decoration = outer && decorations.get(variableOf(outer));
    if (!decoration) continue;
    const name = nameOf(place.node);
    // The variable is still empty while the static fields are being set.
    const current = `($decorated_${name} ?? ${name})`;
    const { start, end } = place.node.span;
    edits.replace(start, end, place.field === 'properties' ? `${name}: ${current}` : current);
    followed.add(decoration);
  }
  for (const { span, left } of followed) {
    edits.insert(span.start, `var $decorated_${nameOf(left!)} = `);
  }
}

/** If it is a class's name inside that class: the variable that holds the class outside. */
function enclosingClassMeant({ node, parent }: Place): Node | undefined {
  for (let above = parent; above; above = above.parent) {
    const { type, identifier } = above.node;
    if (!type?.startsWith('Class') || !identifier || variableOf(identifier) !== variableOf(node))
      continue;
    // Within a function, swc writes `let A = class A {}`.
    return above.field === 'init' ? above.parent!.node.id : identifier;
  }
  return undefined;
}
