import { sameData } from '../../core/data';
import { PluginError } from '../../core/errors';
import type { ProcessSettings } from './environment';
import { PluginProcess } from './plugin-process';

/** What a process is wanted for. */
export interface Placement {
  /** Of the plugin or its module, for messages. */
  readonly name: string;
  /** Only equal keys share a process: the group, or else the module. */
  readonly key: string;
  readonly settings: ProcessSettings;
  /** Versions, by what they are versions of. No process ever holds two versions of one thing. */
  readonly contents: Readonly<Record<string, string>>;
}

/** Keeps a process going. It is ended when its last lease is released. */
export interface Lease {
  readonly process: PluginProcess;
  /** Resolves once the process is gone, if this was its last lease. */
  release(): Promise<void>;
}

interface Entry {
  readonly process: PluginProcess;
  readonly key: string;
  readonly contents: Map<string, string>;
  /** Set once a plugin that is in no group has it for itself. */
  isTaken: boolean;
  /** Each with the way to ask its holder to move to a newer process. */
  readonly leases: Map<Lease, Holder | undefined>;
}

interface Holder {
  readonly placement: Placement;
  move(): void;
}

/** A process that has read a module waits so many ms for its plugin to be started there. */
const SPARE_TIME = 5000;
const MAX_SPARES = 8;

/** The processes of one manager factory, or of one runtime. */
export class ProcessPool {
  /** Oldest first. */
  readonly #entries = new Map<PluginProcess, Entry>();
  readonly #spares = new Map<Lease, NodeJS.Timeout>();
  #isDisposed = false;

  /** The newest process that fits, or a new one. A plugin gives `move`, for when its group moves on. */
  acquire(placement: Placement, move?: () => void): Lease {
    const entry = this.#newestFitting(placement) ?? this.#start(placement);
    for (const item of Object.entries(placement.contents)) entry.contents.set(...item);
    const lease: Lease = {
      process: entry.process,
      release: async () => {
        if (entry.leases.delete(lease) && entry.leases.size === 0) await entry.process.end();
      },
    };
    entry.leases.set(lease, move && { placement, move });
    if (!move) return lease;
    entry.isTaken = placement.settings.group === undefined;
    for (const other of entry.leases.keys()) this.#dropSpare(other);
    return lease;
  }

  /** Releases the lease a little later, unless a plugin has taken the process by then. */
  keepSpare(lease: Lease): void {
    const holders = this.#entries.get(lease.process)?.leases.values() ?? [];
    if ([...holders].some(Boolean)) return void lease.release();
    this.#spares.set(lease, setTimeout(() => this.#dropSpare(lease), SPARE_TIME).unref());
    if (this.#spares.size > MAX_SPARES) this.#dropSpare(lease);
  }

  /** Asks those of its group that run in older processes to move to this one, where they fit. */
  gather(process: PluginProcess): void {
    const target = this.#entries.get(process);
    if (!target || process.settings.group === undefined) return;
    for (const entry of this.#entries.values()) {
      if (entry === target) return;
      for (const holder of [...entry.leases.values()]) {
        if (holder && fits(target, holder.placement)) holder.move();
      }
    }
  }

  /** Ends every process, whoever holds it. */
  async dispose(): Promise<void> {
    this.#isDisposed = true;
    for (const lease of this.#spares.keys()) this.#dropSpare(lease);
    await Promise.all([...this.#entries.keys()].map((process) => process.end()));
  }

  #newestFitting(placement: Placement): Entry | undefined {
    return [...this.#entries.values()].findLast((entry) => fits(entry, placement));
  }

  #start({ name, key, settings }: Placement): Entry {
    if (this.#isDisposed) {
      const reason = `${name} is not started, since its host has been stopped.`;
      throw new PluginError('PLUGIN_UNAVAILABLE', reason, { culprit: name });
    }
    const title = settings.group === undefined ? name : `group ${settings.group}`;
    const process = new PluginProcess(title, settings);
    const entry = { process, key, contents: new Map(), leases: new Map(), isTaken: false };
    this.#entries.set(process, entry);
    void process.ended.then(() => this.#entries.delete(process));
    return entry;
  }

  #dropSpare(lease: Lease): void {
    clearTimeout(this.#spares.get(lease));
    if (this.#spares.delete(lease)) void lease.release();
  }
}

function fits({ process, key, contents, isTaken }: Entry, placement: Placement): boolean {
  return (
    key === placement.key &&
    !isTaken &&
    process.isAlive &&
    sameData(process.settings, placement.settings) &&
    Object.entries(placement.contents).every(
      ([what, version]) => (contents.get(what) ?? version) === version,
    )
  );
}
