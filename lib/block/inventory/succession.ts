import { resolve } from 'node:path';
import { projectRoot } from '../../core/files';
import { packageFolder, packageName } from '../../loading/resolve/packages';
import { isPath, pathOf, readManifest, statOf } from '../../loading/resolve/paths';
import { type Item, type MissingItem, selectorKey } from './item';
import type { Row } from './row';

type Listed = Item | MissingItem;

/** What makes two items versions of one, the surest sign first. */
const signs: ((item: Listed) => string | undefined)[] = [
  (item) => (item.failure ? undefined : item.key),
  ({ name }) => name,
  ({ name, reference }) => (name === undefined ? reference.replace(/\/#\*$/, '#*') : undefined),
  (item) =>
    item.failure || item.name !== undefined
      ? undefined
      : `${item.location.file}\0${selectorKey(item.selector)}`,
];

/** For each item of a new list, the row whose next version it is. */
export function predecessorsOf(
  items: readonly Listed[],
  rows: readonly Row[],
): (Row | undefined)[] {
  const matched = new Array<Row | undefined>(items.length);
  const left = new Set(rows);
  for (const signOf of signs) {
    if (left.size === 0) break;
    const bySign = new Map<string | undefined, Row[]>();
    for (const row of left) {
      const sign = signOf(row.item) ?? (row.found && signOf(row.found));
      if (sign !== undefined && !bySign.get(sign)?.push(row)) bySign.set(sign, [row]);
    }
    items.forEach((item, index) => {
      const row = matched[index] ? undefined : bySign.get(signOf(item))?.shift();
      if (row) left.delete((matched[index] = row));
    });
  }
  return matched;
}

/** Whether an item whose module cannot be found is a failed change, and not a removal. */
export function isFailedChange(before: Item, now: MissingItem): boolean {
  if (now.name !== undefined || now.required) return true;
  return now.failure.code !== 'PLUGIN_NOT_FOUND' || isInstalled(before);
}

/** Whether a provider has stopped listing an item only because its entry file is not there. */
export function lacksEntryFile(item: Item): boolean {
  return !statOf(item.location.file) && (item.required || isInstalled(item));
}

/** Whether its folder is there, or its package declared, as they are during a build or an install. */
function isInstalled({ specifier, directory }: Item): boolean {
  const portable = specifier.replaceAll('\\', '/');
  if (isPath(portable)) return statOf(resolve(directory, pathOf(portable)))?.isDirectory() === true;
  const name = packageName(portable);
  if (packageFolder(name, directory)) return true;
  try {
    const manifest = readManifest(projectRoot(directory) ?? directory) ?? {};
    return Object.entries(manifest).some(
      ([key, names]) => /^(dev|peer|optional)?dependencies$/i.test(key) && name in Object(names),
    );
  } catch {
    // The package manager is writing it.
    return true;
  }
}
