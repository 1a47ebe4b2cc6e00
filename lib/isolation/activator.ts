import {
  type ActivateOptions,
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

  async check(definition: Definition, options: ActivateOptions = {}): Promise<PluginError[]> {
    const { item, name, description } = definition;
    try {
      // A command knows only the entry's contract, and not those of slots or of managers.
      if (options.contracts ?? item.provider.pluginType) contractsOf(definition, options);
      const placement = placementOf(name, item, this.#readings.codeOf(description).edition);
      const { problems, needs } = await this.#borrow(placement, (process) =>
        askerFor(name, () => item, options).ask(
          process,
          'check',
          this.#dataOf(definition, options),
        ),
      );
      return [
        ...problems.map((each) => masked(each)),
        ...(await Services.check(definition, needs)),
      ];
    } catch (error) {
      return [error instanceof PluginError ? error : itemFailure(item, error)];
    }
  }

  activate(definition: Definition, options: ActivateOptions = {}): Attempt<Handle> {
    const { item, name, description, lineage, key } = definition;
    const contracts = contractsOf(definition, options);
    const union = (kind: 'methods' | 'properties'): string[] => [
      ...new Set(contracts.flatMap((contract) => contract[kind])),
    ];
    const { edition } = this.#readings.codeOf(description);
    const plugin = new IsolatedPlugin(this.#pool, {
      definition,
      placement: placementOf(name, item, edition, { [lineage]: key }),
      members: { methods: union('methods'), properties: union('properties') },
      asker: askerFor(name, () => definition.item, options),
      data: () => this.#dataOf(definition, options),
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
      const { stamps, error, module } = await askerFor(name, () => item, options).ask(
        process,
        'read',
        request,
      );
      return this.#readings.record(edition, question, item, {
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

  #dataOf(
    { item, name, exportPath, description }: Definition,
    { cache }: ActivateOptions,
  ): PluginData {
    const { sources } = this.#readings.codeOf(description);
    return { item: itemData(item, item.options), name, exportPath, sources, cache };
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

function askerFor(name: string, item: () => Item, { timeout }: ActivateOptions): Asker {
  return new Asker(name, item, timeout, settingsOf(item().isolate!).callTimeout);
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
function contractsOf({ item, name }: Definition, options: ActivateOptions): readonly Contract[] {
  const { pluginType, host, name: entry } = item.provider;
  const own = pluginType ?? host.contracts.get(entry);
  const contracts = [...(own ? [own] : []), ...(options.contracts ?? [])];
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
