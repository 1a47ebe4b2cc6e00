import type { SecretSearch } from './secret-search';

export const MASK = '***';

const secrets = new Set<string>();
let search: SecretSearch | undefined;

/** Remembers a value that came from the environment, so that no message repeats it. */
export function registerSecret(value: string): void {
  if (value.trim() === '' || secrets.has(value)) return;
  secrets.add(value);
  search = undefined;
}

/** Whether `console.log` would print a secret for this value. */
export function showsSecret(value: unknown): boolean {
  if (secrets.size === 0) return false;
  const { inspect } = require('node:util') as typeof import('node:util');
  try {
    const text = inspect(value, { depth: 4, breakLength: Infinity });
    return maskSecrets(text) !== text;
  } catch {
    return true;
  }
}

/** For text that we did not write ourselves, such as the message of a plugin's error. */
export function maskSecrets(text: string): string {
  if (secrets.size === 0) return text;
  search ??= new (require('./secret-search') as typeof import('./secret-search')).SecretSearch(
    secrets,
  );
  let masked = '';
  let done = 0;
  for (const [start, end] of search.rangesIn(text).sort(([a], [b]) => a - b)) {
    if (start >= done) masked += text.slice(done, start) + MASK;
    done = Math.max(done, end);
  }
  return masked + text.slice(done);
}
