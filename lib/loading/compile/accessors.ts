import type { Edits } from './edits';
import { type Node, type Place, walk } from './tree';

interface Accessor extends Node {
  readonly key: Node;
  readonly isStatic?: boolean;
  readonly isAbstract?: boolean;
  readonly typeAnnotation?: Node | null;
}

/**
 * Spells each `accessor` field out as a getter, a setter and a private field, as tsc does. swc is
 * left only those with a standard decorator. Modifiers and legacy decorators stay on the getter.
 */
export function expandAccessors(program: Node, edits: Edits, isLegacy: boolean): void {
  let count = 0;
  walk(program, (place) => {
    if (place.node.type !== 'AutoAccessor' || (!isLegacy && place.node.decorators?.length)) return;
    const { span, key, isStatic, isAbstract, typeAnnotation } = place.node as Accessor;
    if (isAbstract) return edits.replace(span.start, span.end, '');
    const before = edits.slice(span.start, key.span.start);
    const keyword = span.start + Buffer.byteLength(before.slice(0, before.lastIndexOf('accessor')));
    const name = edits.slice(key.span.start, key.span.end).replace(/\s*\n\s*/g, ' ');
    const type = typeAnnotation
      ? edits.slice(typeAnnotation.span.start, typeAnnotation.span.end)
      : '';
    // Only decorator metadata reads the type, and it makes Object of one that takes several lines.
    const typed = type.includes('\n') ? '' : type;
    const field = `#accessor_${count++}`;
    const [modifier, owner] = isStatic ? ['static ', classNameOf(place)] : ['', 'this'];
    const getter = `get ${name}()${typed} { return ${owner}.${field}; }`;
    const setter = `${modifier}set ${name}(value${typed}) { ${owner}.${field} = value; }`;
    edits.replace(keyword, key.span.end, `${getter} ${setter} ${modifier}${field}`);
  });
}

/** A subclass has no private static field of its own, so `this` does only for want of a name. */
function classNameOf({ parent }: Place): string {
  return (parent?.node.identifier?.value as string | undefined) ?? 'this';
}
