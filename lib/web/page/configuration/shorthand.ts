import type { Place } from '../../place';
import type { Edit } from '../../protocol';

/**
 * A plugin may be written as its type alone, and a section as the path of its file. Forms edit the
 * long form, so this writes that out first where an edit needs it.
 */
export function throughShorthand(root: Place, change: Edit): Edit[] {
  let place = root;
  for (const key of change.path) {
    const { value, path } = place;
    if (typeof value === 'string' && path.length > 0) {
      const isPlugin = path.length > 1;
      if (isPlugin && key === 'type' && change.op === 'set') return [{ ...change, path }];
      if (change.op === 'remove') return [];
      return [{ op: 'set', path, value: isPlugin ? { type: value } : { $file: value } }, change];
    }
    place = place.exactly(key);
  }
  return [change];
}
