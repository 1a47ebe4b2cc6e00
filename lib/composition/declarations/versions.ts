import type { Range } from 'semver';

const ranges = new Map<string, Range | undefined>();

function parseRange(text: string): Range | undefined {
  if (!ranges.has(text)) {
    const SemverRange = require('semver/classes/range') as typeof Range;
    try {
      ranges.set(text, new SemverRange(text, { includePrerelease: true }));
    } catch {
      ranges.set(text, undefined);
    }
  }
  return ranges.get(text);
}

export function isVersionRange(value: unknown): value is string {
  return typeof value === 'string' && parseRange(value) !== undefined;
}

export function satisfies(version: string, range: string): boolean {
  return parseRange(range)?.test(version) ?? false;
}
