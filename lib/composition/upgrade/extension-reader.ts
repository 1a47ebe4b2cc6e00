import {
  activatorFor,
  Attempt,
  type Description,
  isSameCode,
  type Item,
  type Row,
} from '../../block';
import { PluginError } from '../../core/errors';
import { cacheDirectory } from '../../core/files';
import { statOrNothing } from '../../core/watch-plan';
import { DiscoveryIndex } from '../../loading/describe/discovery-index';
import { declaredExtensions } from '../../loading/describe/manifest';
import { moduleFiles, moduleVersion } from '../../loading/loader';
import { isInside } from '../../loading/resolve/paths';
import { extensionsOf, manifestExports } from '../declarations/declared-exports';
import type { Settings } from '../options';
import { IndexedDescription, type IndexedExports, toIndexed } from './indexed-exports';

/** What the index holds of a module: its extensions, for each way in which items have asked. */
type Indexed = Record<string, IndexedExports>;

/** Change this with the shape of `Indexed`. */
const INDEX_FORMAT = 3;

/** Learns what a module declares, running its code only if nothing else can tell. */
export class ExtensionReader {
  readonly #index: DiscoveryIndex<Indexed>;
  /** Modules that hang, so that each scan does not wait for them all over again. */
  readonly #overdue = new Map<string, { version: string | undefined; error: PluginError }>();

  constructor(private readonly settings: Settings) {
    const { cache, configuration, baseDirectory } = settings;
    const project = configuration?.baseDirectory ?? baseDirectory;
    const folder = cache === undefined ? cacheDirectory(project) : cache || undefined;
    this.#index = new DiscoveryIndex(folder, `extensions ${INDEX_FORMAT} ${project}`);
  }

  /** Gives the description that the row has, if that still holds. */
  read(row: Row, item: Item, mustRun: boolean): Description | Attempt<Description> {
    const known = row.description;
    const peeked = mustRun || item.isolate ? undefined : this.#peek(item);
    if (peeked) return known && isSameCode(known, peeked) ? known : peeked;

    const take = (loaded: Description): Description => {
      if (!known || !isSameCode(known, loaded)) return this.#describe(loaded, item, known);
      known.module ??= loaded.module;
      return known;
    };
    const loading = this.#load(item, known);
    if (!(loading instanceof Attempt)) return take(loading);
    return new Attempt(() => loading.result().then(take), true, loading.delay);
  }

  /** Runs the code of what was only described. False if the file has changed since. */
  async evaluate(description: Description, item: Item): Promise<boolean> {
    if (description.module ?? description.remote) return true;
    const loading = this.#load(item);
    const loaded = loading instanceof Attempt ? await loading.result() : loading;
    if (!isSameCode(loaded, description)) return false;
    description.module = loaded.module;
    return true;
  }

  save(): void {
    this.#index.save();
  }

  /** From its package.json or from the index. */
  #peek(item: Item): Description | undefined {
    const { location } = item;
    const listed = declaredExtensions(location);
    if (listed !== undefined) {
      const files = moduleFiles(location);
      const size = files.reduce((sum, path) => sum + ownSize(path, location.folder!), 0);
      const version = moduleVersion(location) ?? '';
      return { location, version, files, size, ...manifestExports(item, listed) };
    }
    const indexed = this.#index.get(location);
    const exports = indexed?.data[questionOf(item)];
    return exports && new IndexedDescription(location, indexed, exports);
  }

  #load(item: Item, known?: Description): Description | Attempt<Description> {
    const { startTimeout } = this.settings;
    const { location } = item;
    const loading = activatorFor(item).read(item, {
      cache: this.settings.cache,
      deadlines: this.settings,
      declarations: { wasPlugin: wasPlugin(known) },
    });
    if (!(loading instanceof Attempt)) return loading;
    const version = moduleVersion(location);
    const overdue = this.#overdue.get(location.file);
    if (overdue && overdue.version === version) throw overdue.error;
    return loading.limit(startTimeout, () => {
      const reason = `${location.name} did not finish loading within ${startTimeout} ms.`;
      const error = new PluginError('TIMEOUT', reason, {
        culprit: location.name,
        location: { file: location.file },
        fix: 'Move what it awaits at the top level into start(), or raise startTimeout.',
      });
      this.#overdue.set(location.file, { version, error });
      return error;
    });
  }

  #describe(loaded: Description, item: Item, known: Description | undefined): Description {
    if (loaded.remote) return loaded;
    const module = loaded.module!;
    const found = extensionsOf(module, item, wasPlugin(known));
    const isWorthKeeping =
      found.problems.length === 0 && declaredExtensions(item.location) === undefined;
    const data = isWorthKeeping ? toIndexed(found.exports) : undefined;
    if (data) {
      const others = this.#index.get(item.location);
      const kept = others?.version === module.version ? others.data : undefined;
      this.#index.set(module, { ...kept, [questionOf(item)]: data });
    }
    return { ...loaded, ...found };
  }
}

function wasPlugin(known: Description | undefined): boolean {
  return Boolean(known?.exports?.length || known?.problems?.length);
}

/** What is watched for a module includes folders, and files of the package manager's. */
function ownSize(path: string, folder: string): number {
  const stats = isInside(folder, path) ? statOrNothing(path) : undefined;
  return stats?.isFile() ? stats.size : 0;
}

/** All that the choice of exports depends on. */
function questionOf({ selector, provider: { pluginType } }: Item): string {
  if (selector !== '*') return `#${selector.join('.')}`;
  return pluginType ? `* ${pluginType.methods.join()} ${pluginType.properties.join()}` : '*';
}
