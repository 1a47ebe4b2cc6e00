import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import type { OwnMap } from './stack-traces';

/** Where a built file says that its source map is. */
export function ownMapUrl(text: string): string | undefined {
  const last = text.lastIndexOf('\n//# sourceMappingURL=');
  return last < 0 ? undefined : /=(\S+)/.exec(text.slice(last))?.[1];
}

/** Read at once, since the next build will replace it while this version still runs. */
export function readOwnMap(file: string, address: string): OwnMap | undefined {
  try {
    const base = pathToFileURL(file);
    const url = new URL(address, base);
    if (url.protocol !== 'data:') return { json: readFileSync(url, 'utf8'), url: url.href };
    const json = Buffer.from(address.slice(address.indexOf(',') + 1), 'base64').toString();
    return { json, url: base.href };
  } catch {
    // Packages are often published without their maps.
    return undefined;
  }
}

/** For a debugger, which may attach at any time, and when the file has changed again. */
export function inlineMap(file: string, text: string, mappings: string): string {
  const sources = [pathToFileURL(file).href];
  const map = JSON.stringify({ version: 3, sources, sourcesContent: [text], names: [], mappings });
  // In two parts, or tools would take this for the comment of our own file.
  const comment = ['//# source', 'MappingURL=data:application/json;base64,'].join('');
  return comment + Buffer.from(map).toString('base64');
}
