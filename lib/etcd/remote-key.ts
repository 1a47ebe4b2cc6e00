import { setTimeout as delay } from 'node:timers/promises';
import type { PluginError } from '../core/errors';
import { Connection, type Entry } from './connection';
import {
  closedError,
  isOutOfSpace,
  unconfirmedWrite,
  unlistedMembers,
  unreachable,
} from './failures';
import type { Access } from './options';
import { decodeReport, type EtcdMember, reportPrefix } from './report';

const FIRST_PAUSE = 100;
const LONGEST_PAUSE = 5000;
/** After a restore, another value can come to have the same revision. */
const BEATS_PER_COMPARISON = 6;

export interface KeyListener {
  /** The key as it is now, which may be as it was. */
  onEntry(entry: Entry): void;
  /** No server can be followed or, with undefined, one can again. */
  onOutage(problem: PluginError | undefined): void;
  /** The key is now followed over this connection, until that is closed. */
  onFollowing?(connection: Connection): void;
}

/** One key of a cluster: followed through outages from `follow()` until `close()`, and written. */
export class RemoteKey {
  readonly #closing = new AbortController();
  readonly #connections = new Set<Connection>();
  #following: Promise<void> | undefined;
  #watching: Connection | undefined;
  #latest: Entry | undefined;
  #endpoint: number;

  constructor(
    private readonly access: Access,
    private readonly listener: KeyListener,
  ) {
    // Many machines have the same list, and should not all lean on its first server.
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
      const written = await connection.swap(value, revision).catch(async (cause: unknown) => {
        const found = isOutOfSpace(cause) && (await connection.read().catch(() => undefined));
        if (found && found.value?.equals(value)) return found;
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

  /** By name. The listener is brought up to date first, so that the two can be compared. */
  async members(): Promise<EtcdMember[]> {
    const watching = this.#watching;
    // A new connection costs etcd a handshake and a login, and this is asked again and again.
    if (watching) {
      const members = await this.#catchUp(watching)
        .then(() => this.#readMembers(watching))
        .catch(() => undefined);
      if (members) return members;
    }
    const connection = await this.#connect();
    try {
      return await this.#readMembers(connection);
    } catch (cause) {
      throw this.isClosed ? closedError(this.access) : unlistedMembers(this.access, cause);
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
   * Tries each server once, and reads the key from the first that answers. Reading afresh, rather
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

  async #readMembers(connection: Connection): Promise<EtcdMember[]> {
    const reports = await connection.readLeased(reportPrefix(this.access.key));
    const { compare } = new Intl.Collator('en', { numeric: true });
    return reports
      .map(([key, text]) => decodeReport(key, text))
      .sort((a, b) => compare(a.name, b.name));
  }

  /** Resolves when a watch that worked has ended, and rejects if it never started. */
  async #watch(connection: Connection): Promise<void> {
    let started = false;
    const onStart = (): void => {
      started = true;
      clearTimeout(deadline);
      this.#watching = connection;
      this.listener.onOutage(undefined);
      this.listener.onFollowing?.(connection);
    };
    const drop = (): void => this.#release(connection);
    const deadline = setTimeout(drop, this.access.timeout);
    const heartbeat = this.#checkWatch(connection, drop);

    try {
      await connection.watch(this.#latest as Entry, onStart, (entry) => this.#deliver(entry));
    } catch (cause) {
      this.#endpoint = (this.#endpoint + 1) % this.access.endpoints.length;
      if (!started) throw unreachable(this.access, new Map([[connection.endpoint, cause]]));
    } finally {
      clearTimeout(deadline);
      clearInterval(heartbeat);
      this.#watching = undefined;
      drop();
    }
  }

  /**
   * A watch stays open but silent on a server that is frozen or cut off, and behind a proxy whose
   * cluster was restored to a revision below the one that the watch has reached.
   */
  #checkWatch(connection: Connection, drop: () => void): NodeJS.Timeout {
    let reached = (this.#latest as Entry).storeRevision;
    let beats = 0;
    const check = async (): Promise<void> => {
      const known = this.#latest as Entry;
      if (known.storeRevision > reached) reached = known.storeRevision;
      const withValue = ++beats % BEATS_PER_COMPARISON === 0;
      const { revision, storeRevision, value } = await connection.read({ withValue });
      if (storeRevision < reached) return drop();
      const differs =
        revision !== known.revision || (withValue && value?.equals(known.value!) === false);
      if (differs && this.#latest === known) drop();
    };
    return setInterval(() => void check().catch(drop), 2 * this.access.timeout);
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
