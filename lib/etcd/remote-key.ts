import { setTimeout as delay } from 'node:timers/promises';
import type { PluginError } from '../core/errors';
import { Connection, type Entry } from './connection';
import { closedError, unconfirmedWrite, unreachable } from './failures';
import type { Access } from './options';

const FIRST_PAUSE = 100;
const LONGEST_PAUSE = 5000;

export interface KeyListener {
  /** The key as it is now, which may be as it was. */
  onEntry(entry: Entry): void;
  /** No member can be followed or, with undefined, one can again. */
  onOutage(problem: PluginError | undefined): void;
}

/** One key of a cluster: followed through outages from `follow()` until `close()`, and written. */
export class RemoteKey {
  readonly #closing = new AbortController();
  readonly #connections = new Set<Connection>();
  #following: Promise<void> | undefined;
  #latest: Entry | undefined;
  #endpoint: number;

  constructor(
    private readonly access: Access,
    private readonly listener: KeyListener,
  ) {
    // Many machines have the same list, and should not all lean on its first member.
    this.#endpoint = Math.floor(Math.random() * access.endpoints.length);
  }

  get isClosed(): boolean {
    return this.#closing.signal.aborted;
  }

  follow(): void {
    this.#following ??= this.#keepFollowing();
  }

  /** A compare-and-swap: false if the key is no longer at `revision`. The listener is up to date. */
  async write(value: Buffer, revision: string): Promise<boolean> {
    const connection = await this.#connect();
    try {
      if (this.#latest?.revision !== revision) return false;
      const written = await connection.swap(value, revision).catch((cause: unknown) => {
        throw unconfirmedWrite(this.access, cause);
      });
      if (written) this.#deliver(written);
      // If this fails, the watch brings the other writer's value.
      else await this.#catchUp(connection).catch(() => undefined);
      return written !== undefined;
    } finally {
      this.#release(connection);
    }
  }

  async close(): Promise<void> {
    this.#closing.abort();
    for (const connection of this.#connections) this.#release(connection);
    await this.#following;
  }

  async #keepFollowing(): Promise<void> {
    let pause = FIRST_PAUSE;
    while (!this.isClosed) {
      try {
        await this.#watch(await this.#connect());
        pause = FIRST_PAUSE;
      } catch (problem) {
        if (!this.isClosed) this.listener.onOutage(problem as PluginError);
        pause = Math.min(pause * 2, LONGEST_PAUSE);
      }
      // Spread out, so that the machines do not all come back in the same instant.
      const { signal } = this.#closing;
      await delay(pause * (0.5 + Math.random() / 2), undefined, { signal }).catch(() => undefined);
    }
  }

  /**
   * Tries each member once, and reads the key from the first that answers. Reading afresh, rather
   * than resuming a watch, is what gets past a compaction or a cluster restored from a backup.
   */
  async #connect(): Promise<Connection> {
    const { endpoints } = this.access;
    const causes = new Map<string, unknown>();
    const first = this.#endpoint;
    for (let turn = 0; turn < endpoints.length && !this.isClosed; turn++) {
      const index = (first + turn) % endpoints.length;
      const endpoint = endpoints[index] as string;
      let connection: Connection | undefined;
      try {
        connection = new Connection(endpoint, this.access);
        this.#connections.add(connection);
        await connection.tryCredentials();
        await this.#catchUp(connection);
        this.#endpoint = index;
        return connection;
      } catch (cause) {
        if (connection) this.#release(connection);
        causes.set(endpoint, cause);
      }
    }
    throw this.isClosed ? closedError(this.access) : unreachable(this.access, causes);
  }

  async #catchUp(connection: Connection): Promise<void> {
    const before = this.#latest;
    const entry = await connection.read();
    // A read is the truth even at a lower revision, unless something newer came in meanwhile.
    if (this.#latest === before) this.#latest = undefined;
    this.#deliver(entry);
  }

  /** Resolves when a watch that worked has ended, and rejects if it never started. */
  async #watch(connection: Connection): Promise<void> {
    let started = false;
    const onStart = (): void => {
      started = true;
      clearTimeout(deadline);
      this.listener.onOutage(undefined);
    };
    const drop = (): void => this.#release(connection);
    const deadline = setTimeout(drop, this.access.timeout);
    // A member that is frozen, or cut off from the others, leaves a watch silent but open.
    const heartbeat = setInterval(() => {
      connection.read({ withValue: false }).then((entry) => {
        if (entry.revision !== this.#latest?.revision && this.#isNews(entry)) drop();
      }, drop);
    }, 2 * this.access.timeout);

    try {
      await connection.watch(this.#latest as Entry, onStart, (entry) => this.#deliver(entry));
    } catch (cause) {
      this.#endpoint = (this.#endpoint + 1) % this.access.endpoints.length;
      if (!started) throw unreachable(this.access, new Map([[connection.endpoint, cause]]));
    } finally {
      clearTimeout(deadline);
      clearInterval(heartbeat);
      drop();
    }
  }

  #isNews({ storeRevision }: Entry): boolean {
    return !this.#latest || storeRevision > this.#latest.storeRevision;
  }

  #deliver(entry: Entry): void {
    if (this.isClosed || !this.#isNews(entry)) return;
    this.#latest = entry;
    this.listener.onEntry(entry);
  }

  #release(connection: Connection): void {
    if (this.#connections.delete(connection)) connection.close();
  }
}
