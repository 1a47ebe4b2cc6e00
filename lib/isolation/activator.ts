import {
  Attempt,
  type Definition,
  type Description,
  type Handle,
  type Item,
  itemFailure,
  type ProcessActivator,
  type ReadOptions,
} from '../block';
import type { Contract } from '../core/contract';
import { PluginError } from '../core/errors';
import { listOf } from '../core/wording';
import { keyOf } from '../loading/loader';
import { requireCrossing } from './channel/values';
import { Asker } from './host/ask';
import { disagreement, settingsOf } from './host/groups';
import { IsolatedPlugin } from './host/isolated-plugin';
import { type Edition, Readings } from './host/readings';
import { Services } from './host/services';
import { originData } from './origin';
import { masked } from './problems';
import type { PluginProcess } from './process/plugin-process';
import { type Placement, ProcessPool } from './process/pool';
import { contractData, type ItemData, type PluginData } from './requests';

/** Runs plugins in child processes, for one manager factory or one runtime. */
export class ChildActivator implements ProcessActivator {
  readonly #pool = new ProcessPool();
  readonly #readings = new Readings();

  read(item: Item, options: ReadOptions = {}): Description | Attempt<Description> {
    const setting = disagreement(item);
    if (setting) throw notAgreed(item, setting);
    const edition = this.#readings.current(item);
    const { selector, provider, isolate } = item;
    const contract = provider.pluginType && contractData(provider.pluginType);
    const question = JSON.stringify([selector, contract, isolate, Boolean(options.declarations)]);
    const { description, error } = edition.answers.get(question) ?? {};
    if (error) throw error;
    return description ?? waitFor(() => this.#read(item, options, edition, question));
  }

  async check(definition: Definition): Promise<PluginError[]> {
    const { item, name, description } = definition;
    const { edition, options } = this.#readings.codeOf(description);
    try {
      // Without one on the entry, it may yet get a contract from a slot or a manager.
      if (item.provider.pluginType) contractsOf(definition, []);
      const asker = new Asker(name, () => item, options.deadlines);
      const { problems, needs } = await this.#borrow(placementOf(name, item, edition), (process) =>
        asker.ask(process, 'check', this.#dataOf(definition)),
      );
      return [
        ...problems.map((each) => masked(each)),
        ...(await Services.check(definition, needs)),
      ];
    } catch (error) {
      return [error instanceof PluginError ? error : itemFailure(item, error)];
    }
  }

  activate(definition: Definition, ofSlots: readonly Contract[] = []): Attempt<Handle> {
    const { item, name, description, lineage, key } = definition;
    const contracts = contractsOf(definition, ofSlots);
    const union = (kind: 'methods' | 'properties'): string[] => [
      ...new Set(contracts.flatMap((contract) => contract[kind])),
    ];
    const { edition, options } = this.#readings.codeOf(description);
    const plugin = new IsolatedPlugin(this.#pool, {
      definition,
      placement: placementOf(name, item, edition, { [lineage]: key }),
      members: { methods: union('methods'), properties: union('properties') },
      asker: new Asker(name, () => definition.item, options.deadlines),
      data: () => this.#dataOf(definition),
    });
    return waitFor(() => plugin.activate());
  }

  dispose(): Promise<void> {
    return this.#pool.dispose();
  }

  async #read(
    item: Item,
    options: ReadOptions,
    edition: Edition,
    question: string,
  ): Promise<Description> {
    const { name } = item.location;
    const { cache, declarations } = options;
    const request = { item: itemData(item), cache, declarations };
    return this.#borrow(placementOf(name, item, edition.id), async (process) => {
      const { stamps, error, module } = await new Asker(name, () => item, options.deadlines).ask(
        process,
        'read',
        request,
      );
      return this.#readings.record(edition, question, item, options, {
        stamps,
        error: error && masked(error),
        module: module && { ...module, problems: module.problems.map((each) => masked(each)) },
      });
    });
  }

  /** If the work goes well, its process is kept a little for the plugin, which is loaded there. */
  async #borrow<T>(placement: Placement, work: (process: PluginProcess) => Promise<T>): Promise<T> {
    const lease = this.#pool.acquire(placement);
    try {
      const result = await work(lease.process);
      this.#pool.keepSpare(lease);
      return result;
    } catch (error) {
      await lease.release();
      throw error;
    }
  }

  #dataOf({ item, name, exportPath, description }: Definition): PluginData {
    try {
      requireCrossing(item.options, name, 'the value of its options');
    } catch (error) {
      throw itemFailure(item, error);
    }
    const { sources, options } = this.#readings.codeOf(description);
    return { item: itemData(item, item.options), name, exportPath, sources, cache: options.cache };
  }
}

/** No process starts for a caller that cannot wait for it. */
function waitFor<T>(work: () => Promise<T>): Attempt<T> {
  const delay = new PluginError(
    'ASYNC_REQUIRED',
    'it is isolated, and a process takes time to start.',
  );
  return new Attempt(work, true, delay);
}

function placementOf(name: string, item: Item, edition: string, more = {}): Placement {
  const settings = settingsOf(item.isolate!);
  const module = keyOf(item.location);
  const key = settings.group === undefined ? module : `group ${settings.group}`;
  return { name, key, settings, contents: { [module]: edition, ...more } };
}

function itemData(item: Item, options?: unknown): ItemData {
  const { reference, name, specifier, directory, location, selector, as, variant, key } = item;
  const { subject, pluginType, containerName, hasParent, origin } = item.provider;
  return {
    ...{ reference, name, specifier, directory, location, selector, as, variant, key, options },
    origin: originData(item.origin, { as, options }),
    provider: {
      ...{ name: item.provider.name, subject, containerName, hasParent },
      origin: originData(origin),
      pluginType: pluginType && contractData(pluginType),
    },
  };
}

/** Throws unless it has a contract, and all that it has are remote. */
function contractsOf(
  { item, name }: Definition,
  ofSlots: readonly Contract[],
): readonly Contract[] {
  const { pluginType, host, name: entry } = item.provider;
  const own = pluginType ?? host.contracts.get(entry);
  const contracts = [...(own ? [own] : []), ...ofSlots];
  const local = new Set(contracts.filter(({ remote }) => !remote).map((each) => each.name));
  if (contracts.length > 0 && local.size === 0) return contracts;
  const [why, fix] =
    local.size > 0
      ? [
          `${listOf(local)} cannot be called across processes`,
          'Give defineContract `remote: true`, with methods that return promises, or take out `isolate`.',
        ]
      : [
          'it has no contract that says which methods to pass on',
          'Give its entry or its slot a contract that has `remote: true`, or take out `isolate`.',
        ];
  const { location } = item.origin.at('isolate');
  const reason = `${name} is isolated, and ${why}.`;
  throw itemFailure(item, new PluginError('CONFIG_INVALID', reason, { location, fix }));
}

function notAgreed({ isolate, origin }: Item, setting: string): PluginError {
  const reason = `its isolate.${setting} is not that of the first plugin of group "${isolate!.group}".`;
  return new PluginError('CONFIG_INVALID', reason, {
    location: origin.at('isolate', setting).location,
    fix: 'Give the plugins of one group the same memory, callTimeout and env.',
  });
}
