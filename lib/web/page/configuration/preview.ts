import { isMapping } from '../../place';
import type { Edit } from '../../protocol';

/** What the data will be once the server has made the edit, so that a form never lags. */
export function applied(data: unknown, change: Edit, depth = 0): unknown {
  const key = change.path[depth];
  if (key === undefined) return change.op === 'set' ? change.value : data;
  const last = depth === change.path.length - 1;
  if (typeof key === 'string') {
    const { [key]: inner, ...others } = isMapping(data) ? data : {};
    if (last && change.op === 'remove') return others;
    return { ...(isMapping(data) && data), [key]: applied(inner, change, depth + 1) };
  }
  const list: unknown[] = Array.isArray(data) ? [...(data as unknown[])] : [];
  if (!last || change.op === 'set') list[key] = applied(list[key], change, depth + 1);
  else if (change.op === 'insert') list.splice(key, 0, change.value);
  else if (change.op === 'remove') list.splice(key, 1);
  else list.splice(change.to, 0, ...list.splice(key, 1));
  return list;
}
