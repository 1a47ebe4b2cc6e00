import { type PluginError, splitErrors } from '../../core/errors';
import type { WatchTarget } from '../../core/watching';
import { moduleFiles } from '../../loading/loader';
import type { Candidate } from '../inventory/item';
import { CandidateLoader, type FoundPlugin, type Workshop } from './candidate-loader';
import { type Discovered, Discovery } from '../inventory/discovery';
import { InstanceTable } from './instance-table';
import { ModuleTable } from '../inventory/module-table';
import type { ProviderContext } from './provider-context';
import { type Asked, type Listing, Supply } from './live-plugins';

/** The plugins of a provider that says where they are. */
export class DiscoveredSupply extends Supply {
  readonly #workshop: Workshop = {
    modules: new ModuleTable(),
    instances: new InstanceTable(this.host.disposals),
    wait: (attempt) => this.waiting.add(attempt),
    take: (instance) => this.takeIn(instance),
  };
  #discovery: Discovery | undefined;
  /** From the last `discover()` that worked; it stands in while a later one fails or waits. */
  #found: Discovered = { candidates: [], problems: [], watched: [] };
  /** By candidate, what is in service; it stays there if the candidate's new code is broken. */
  #serving = new Map<string, readonly FoundPlugin[]>();
  #troubled: Candidate[] = [];

  get watchTargets(): WatchTarget[] {
    const files = this.#found.candidates.flatMap(({ location }) => moduleFiles(location));
    return [...this.#found.watched, ...files.map((path) => ({ path }))];
  }

  override attach(context: ProviderContext): void {
    super.attach(context);
    this.#discovery = undefined;
    this.#workshop.modules.forgetFailures();
    this.retry();
  }

  reload(): void {
    this.#discovery = undefined;
    this.#workshop.modules.clear();
    this.retry();
  }

  retry(): void {
    if (this.#discovery?.attempt.outcome.state === 'failed') this.#discovery = undefined;
    this.#workshop.instances.forgetFailures();
    this.touch();
  }

  lookAgain(): void {
    if (this.#discovery?.isOutdated()) {
      this.#discovery = undefined;
      this.touch();
    } else if (this.#discovery?.hasFoundModule()) this.touch();
    if (this.#troubled.length === 0) return;

    const { modules, instances } = this.#workshop;
    for (const candidate of this.#troubled) if (modules.retryIncomplete(candidate)) this.touch();
    // A container tells in this way of a service whose module is missing.
    if (instances.forgetFailures(({ code }) => code === 'PLUGIN_NOT_FOUND')) this.touch();
  }

  protected forget(): void {
    this.#discovery = undefined;
    this.#found = { candidates: [], problems: [], watched: [] };
    this.#serving = new Map();
    this.#troubled = [];
    this.#workshop.modules.clear();
    this.#workshop.instances.endPass();
  }

  protected list(context: ProviderContext, contracts: readonly Asked[]): Listing[] {
    const problems = this.#discover(context);
    const { candidates } = this.#found;
    const serving = new Map<string, readonly FoundPlugin[]>();
    this.#troubled = [];

    const listings = contracts.map((contract) => {
      const loader = new CandidateLoader(context, contract, this.#workshop);
      const listing = { plugins: [] as FoundPlugin[], problems: [...problems] };
      for (const candidate of candidates) {
        const { plugins, problems } = loader.load(candidate);
        if (problems.length > 0) {
          listing.problems.push(...problems);
          this.#troubled.push(candidate);
          this.#addPrevious(candidate, plugins, loader);
        }
        listing.plugins.push(...plugins);
        const known = serving.get(candidate.key);
        serving.set(candidate.key, known ? [...known, ...plugins] : plugins);
      }
      return listing;
    });
    this.#serving = serving;
    this.#workshop.modules.keepOnly(candidates);
    this.#workshop.instances.endPass();
    return listings;
  }

  #discover(context: ProviderContext): readonly PluginError[] {
    const discovery = (this.#discovery ??= new Discovery(context));
    if (discovery.attempt.outcome.state === 'waiting') this.waiting.add(discovery.attempt);
    try {
      this.#found = discovery.resolve();
      return this.#found.problems;
    } catch (error) {
      return splitErrors(context.failure('failed', error));
    }
  }

  /** Puts back, in their old places, the plugins for which the new code has no successor. */
  #addPrevious(candidate: Candidate, plugins: FoundPlugin[], loader: CandidateLoader): void {
    this.#serving.get(candidate.key)?.forEach((previous, index) => {
      const { key, instance } = previous;
      if (plugins.some((each) => each.key === key) || !instance.isCurrent) return;
      if (loader.check(candidate, instance.name, instance.value)) return;
      this.#workshop.instances.spare(key);
      plugins.splice(index, 0, previous);
    });
  }
}
