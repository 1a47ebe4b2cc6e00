import { keyOf, typedAt } from '../configuration/layers/trace';
import { isMapping } from '../core/data';
import type { SourceLocation } from '../core/errors';
import type { Origin } from '../core/origin';

/** An origin and those of the values inside it, so that a child's problems have the same lines. */
export interface OriginData {
  readonly directory: string;
  readonly place: {
    readonly location: SourceLocation | undefined;
    readonly keyLocation: SourceLocation | undefined;
    readonly typed: string | undefined;
  };
  readonly inside: ReadonlyMap<string, OriginData>;
}

/** Past this many values, a mistake is placed at the value that holds it. */
const MAX_PLACES = 2000;

/** `value` is what was written at `origin`, or has its shape. */
export function originData(origin: Origin, value?: unknown, seen = new Set<unknown>()): OriginData {
  const inside = new Map<string, OriginData>();
  if ((isMapping(value) || Array.isArray(value)) && !seen.has(value)) {
    seen.add(value);
    for (const [key, member] of Object.entries(value)) {
      if (seen.size > MAX_PLACES) break;
      const at = origin.at(Array.isArray(value) ? Number(key) : key);
      inside.set(key, originData(at, member, seen.add(at)));
    }
  }
  const { directory, location } = origin;
  const place = { location, keyLocation: keyOf(origin).location, typed: typedAt(origin) };
  return { directory, place, inside };
}

export function originFrom({ directory, place, inside }: OriginData): Origin {
  const origin: Origin & Pick<OriginData, 'place'> = {
    directory,
    place,
    location: place.location,
    at(...[step, ...rest]) {
      const next = step === undefined ? undefined : inside.get(String(step));
      return next ? originFrom(next).at(...rest) : origin;
    },
  };
  return origin;
}
