export const MASK = '***';

const secrets = new Set<string>();
let pattern: RegExp | undefined;

/** Remembers a value that came from the environment, so that no message repeats it. */
export function registerSecret(value: string): void {
  if (value.trim() === '' || secrets.has(value)) return;
  secrets.add(value);
  secrets.add(JSON.stringify(value).slice(1, -1));
  // As it stands in a connection string. The round trip mends a lone surrogate, which would throw.
  secrets.add(encodeURIComponent(Buffer.from(value).toString()));
  pattern = undefined;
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
  pattern ??= new RegExp(
    [...secrets]
      .sort((a, b) => b.length - a.length)
      .map(toPattern)
      .join('|'),
    'g',
  );
  return text.replace(pattern, MASK);
}

function toPattern(secret: string): string {
  const literal = secret.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  // Hiding every "1" or "on" inside other words would leave nothing to read.
  return secret.length < 4 ? `(?<!\\w)${literal}(?!\\w)` : literal;
}
