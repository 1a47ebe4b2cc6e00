import { readdir, readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { projectRoot } from '../core/files';
import { isRecord } from '../core/values';
import { exportedNames } from './exported-names';
import type { FoundType } from './protocol';

const MOST_FOLDERS = 1000;
const MOST_MODULES = 2000;
const LARGEST_MODULE = 256 * 1024;

const passedOver = /^[._]|^(node_modules|coverage|tests?)$|\.(d|test|spec|config)\.[cm]?[jt]s$/;

/** What the type picker offers: the exports of the modules under `directory`, and its packages. */
export async function findTypes(directory: string): Promise<FoundType[]> {
  const types: FoundType[] = [];
  for (const module of await modulesUnder(directory)) {
    try {
      const file = join(directory, module);
      if ((await stat(file)).size > LARGEST_MODULE) continue;
      for (const [name, kind] of exportedNames(await readFile(file, 'utf8'), file)) {
        const plain = name === 'default' && !/[#,]/.test(module);
        types.push({ reference: plain ? module : `${module}#${name}`, kind });
      }
    } catch {
      // A module that cannot be read or parsed has nothing to offer; its name can still be typed.
    }
  }
  const packages = await dependenciesOf(projectRoot(directory) ?? directory);
  return [...types, ...packages.map((reference): FoundType => ({ reference, kind: 'package' }))];
}

/** The nearest first, since the search is cut short in a very large tree. Links are not followed. */
async function modulesUnder(directory: string): Promise<string[]> {
  const modules: string[] = [];
  const folders = ['.'];
  for (const folder of folders) {
    const entries = await readdir(join(directory, folder), { withFileTypes: true }).catch(() => []);
    for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
      if (passedOver.test(entry.name)) continue;
      const path = `${folder}/${entry.name}`;
      if (entry.isDirectory() && folders.length < MOST_FOLDERS) folders.push(path);
      if (entry.isFile() && /\.[cm]?[jt]s$/.test(entry.name)) modules.push(path);
      if (modules.length === MOST_MODULES) return modules;
    }
  }
  return modules;
}

async function dependenciesOf(root: string): Promise<string[]> {
  const manifest = await readFile(join(root, 'package.json'), 'utf8')
    .then((text) => JSON.parse(text) as unknown)
    .catch(() => undefined);
  const names = Object.entries(isRecord(manifest) ? manifest : {}).flatMap(([key, value]) =>
    /^(dev|optional|peer)?dependencies$/i.test(key) && isRecord(value) ? Object.keys(value) : [],
  );
  return [...new Set(names)].filter((name) => !name.startsWith('@types/')).sort();
}
