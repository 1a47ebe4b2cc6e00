import { type Overview, PluginManagerFactory } from '../block';
import type { Runtime } from '../composition/runtime';
import type { ConfigurationSource } from '../configuration/sources/source';
import { PluginError } from '../core/errors';
import { printProblem } from './output';
import { providersWithExtensions } from './outside';

/**
 * Loads through managers the providers in which a runtime has found no extension. A runtime leaves
 * their plugins alone, so without this `ui` could show neither their state nor their problems.
 */
export class PlainPlugins {
  #factory: PluginManagerFactory | undefined;
  #names: string[] = [];
  #work = Promise.resolve();
  #isQueued = false;
  readonly #stopListening: () => void;

  constructor(
    private readonly runtime: Runtime,
    private readonly source: ConfigurationSource,
  ) {
    // The runtime does the watching. A manager that watched for itself could construct an extension
    // that has just been added, before the runtime has said that it is one.
    this.#stopListening = runtime.on('taskDone', ({ task }) => {
      if (!/^(create|release|stop)\b/.test(task)) this.#queue();
    });
  }

  /** Undefined while there is nothing to show. */
  overview(): Overview | undefined {
    const overview = this.#factory?.overview();
    const providers = overview?.providers.filter(({ name }) => this.#names.includes(name)) ?? [];
    const isEmpty = providers.every(
      ({ plugins, problems }) => plugins.length + problems.length === 0,
    );
    return overview && !isEmpty ? { ...overview, providers } : undefined;
  }

  close(): Promise<void> {
    this.#stopListening();
    this.#isQueued = false;
    return this.#dispose();
  }

  #queue(): void {
    if (this.#isQueued) return;
    this.#isQueued = true;
    this.#work = this.#work.then(async () => {
      await this.runtime.idle();
      if (!this.#isQueued) return;
      this.#isQueued = false;
      await this.#follow();
    });
  }

  async #follow(): Promise<void> {
    const all = this.runtime.overview().providers;
    const withExtensions = providersWithExtensions(this.runtime);
    // A factory cannot let go of one manager alone.
    if (this.#names.some((name) => withExtensions.has(name))) await this.#dispose();
    this.#names = all.map(({ name }) => name).filter((name) => !withExtensions.has(name));
    if (this.#names.length === 0) return;

    const factory = (this.#factory ??= new PluginManagerFactory(this.source));
    await Promise.all(
      this.#names.map(async (name) => {
        try {
          await factory.create(name).refresh();
        } catch (error) {
          // Under `required` or `onError: throw`. The overview has the problem all the same.
          if (!(error instanceof PluginError)) throw error;
        }
      }),
    );
  }

  async #dispose(): Promise<void> {
    const factory = this.#factory;
    this.#factory = undefined;
    await factory?.dispose().catch(printProblem);
  }
}
