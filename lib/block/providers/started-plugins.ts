import { PluginError } from '../../core/errors';
import { activatorFor } from '../activation/activator';
import type { Handle } from '../activation/handle';
import { KeptValues } from '../activation/kept-values';
import { startPlugin } from '../activation/start';
import { asHook } from '../calls/hooks';
import { Attempt } from '../inventory/attempt';
import type { Definition } from '../inventory/definition';
import type { ProviderHost } from './provider-host';

/** Makes and starts the plugins of one entry that have a lifecycle, and holds what they keep. */
export class StartedPlugins {
  /** The version that has reported each problem. */
  readonly authors = new WeakMap<PluginError, Handle>();
  readonly #kept = new Map<string, KeptValues>();

  constructor(
    private readonly host: ProviderHost,
    private readonly report: (problem: PluginError, lineage: string) => void,
  ) {}

  /** One that `fits` no contract is given back without having been started. */
  start(
    definition: Definition,
    signal: AbortSignal,
    fits: (value: unknown) => boolean,
  ): Attempt<Handle> {
    const run = async (): Promise<Handle> => {
      const made = activatorFor(definition.item).activate(definition);
      const handle = made instanceof Attempt ? await made.result() : made;
      try {
        const isWanted = !signal.aborted && !this.host.isInspecting && fits(handle.value);
        if (isWanted) await this.#start(handle, definition, signal);
        return handle;
      } catch (problem) {
        void this.host.disposals.release([handle]);
        throw problem;
      }
    };
    return new Attempt(run, true, new PluginError('ASYNC_REQUIRED', 'it has to be started.'));
  }

  #start(
    handle: Handle,
    { name, lineage, description, item }: Definition,
    signal: AbortSignal,
  ): Promise<void> {
    const { host } = this;
    const report = (problem: PluginError): void => {
      this.authors.set(problem, handle);
      this.report(problem, lineage);
    };
    return startPlugin(
      handle,
      { name, parent: { file: description.location.file } },
      {
        signal,
        report,
        enter: (hook) => asHook(host, item.provider.name, hook),
        deadlines: () => host.deadlines,
        reportAtStop: (problem) => host.disposals.collects(problem) || report(problem),
        keptValues: () => {
          if (!this.#kept.has(lineage)) this.#kept.set(lineage, new KeptValues(name));
          return this.#kept.get(lineage)!;
        },
        sweep: async (guard) => {
          const kept = this.#kept.get(lineage);
          const unused = kept?.takeUnused();
          if (kept?.size === 0) this.#kept.delete(lineage);
          return unused?.dispose(guard) ?? [];
        },
      },
    );
  }
}
