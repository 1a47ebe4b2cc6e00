/**
 * What tsc would have written in decorator metadata for a type, told from the value of its name. A
 * class that is not defined yet counts as Object, as an interface does.
 */
export function typeOf(read: () => unknown): unknown {
  try {
    const value = read();
    return typeof value === 'function' ? value : (typeOfEnum(Object(value)) ?? Object);
  } catch {
    return Object;
  }
}

function typeOfEnum(members: Record<string, unknown>): unknown {
  // An enum maps each of its numbers back to a name.
  const isReverse = ([key, value]: [string, unknown]): boolean =>
    typeof value === 'string' && members[value] === Number(key);
  const values = Object.entries(members).filter((entry) => !isReverse(entry));
  const [only, ...others] = new Set(values.map(([, value]) => typeof value));
  if (others.length > 0) return undefined;
  return only === 'string' ? String : only === 'number' ? Number : undefined;
}
