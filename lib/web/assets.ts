import { readFileSync } from 'node:fs';
import { join } from 'node:path';

export interface Asset {
  readonly type: string;
  readonly content: Buffer;
}

const files = [
  ['/', 'index.html', 'text/html'],
  ['/page.js', 'page.js', 'text/javascript'],
  ['/page.css', 'page.css', 'text/css'],
  ['/icon.svg', 'icon.svg', 'image/svg+xml'],
  ['/licenses.txt', 'licenses.txt', 'text/plain'],
] as const;

/** Everything that the server hands out, by address. No request ever becomes a path on disk. */
export function readAssets(): ReadonlyMap<string, Asset> {
  return new Map(
    files.map(([address, name, type]) => [
      address,
      { type, content: readFileSync(join(__dirname, 'assets', name)) },
    ]),
  );
}
