import { randomUUID } from 'node:crypto';
import type * as Client from 'etcd3';
import { PluginError } from '../core/errors';
import type { Access } from './options';
import { NO_REVISION } from './version';

/** The key at one moment. Revisions are 64-bit, so they stay text. */
export interface Entry {
  /** Undefined while the key does not exist. */
  readonly value: Buffer | undefined;
  /** When the key was last written. */
  readonly revision: string;
  /** The revision of the whole store at that moment. */
  readonly storeRevision: bigint;
}

export function loadClient(): typeof Client {
  try {
    return require('etcd3') as typeof Client;
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    if (code !== 'MODULE_NOT_FOUND' || !message.split('\n')[0]?.includes("'etcd3'")) throw cause;
    throw new PluginError(
      'CONFIG_UNAVAILABLE',
      'plugin-block/etcd needs the package etcd3, which is optional and is not installed.',
      { culprit: 'etcd3', cause, fix: 'Run `npm install etcd3`.' },
    );
  }
}

// The client would send a write again after losing the answer, and then find its own conflict.
const noRetry = { execute: async (work: () => unknown) => work() } as never;

function clientOptions(endpoint: string, { tls, timeout }: Access): Client.IOptions {
  const bytes = (pem?: string | Uint8Array): Buffer | undefined =>
    pem === undefined ? undefined : Buffer.from(pem);
  return {
    hosts: endpoint,
    credentials: tls && {
      rootCertificate: bytes(tls.ca) as Buffer,
      certChain: bytes(tls.cert),
      privateKey: bytes(tls.key),
    },
    defaultCallOptions: ({ isStream }) => (isStream ? {} : { deadline: Date.now() + timeout }),
    faultHandling: { global: noRetry, host: () => noRetry },
    // gRPC shares a socket among channels with equal options. So reading, watching and the lease
    // use one, while a new connection gets neither the old one's socket nor its back-off.
    grpcOptions: { 'plugin-block.connection': randomUUID(), 'grpc.max_receive_message_length': -1 },
  };
}

/**
 * A connection to one server, which is thrown away at its first failure. The client's own watcher
 * is not used: it gives up at a compaction, and its retry timer outlives `close()`.
 */
export class Connection {
  readonly #client: Client.Etcd3;
  readonly #anonymous: Client.Etcd3;
  readonly #key: Buffer;
  readonly #aborted = new AbortController();

  constructor(
    readonly endpoint: string,
    private readonly access: Access,
  ) {
    const { Etcd3 } = loadClient();
    const options = clientOptions(endpoint, access);
    const auth = access.credentials;
    this.#key = Buffer.from(access.key);
    this.#anonymous = new Etcd3(options);
    this.#client = auth ? new Etcd3({ ...options, auth }) : this.#anonymous;
  }

  get isClosed(): boolean {
    return this.#aborted.signal.aborted;
  }

  /**
   * The client logs in by itself, but on a channel that it never closes. One that failed would be
   * left behind at each try, and its growing back-off would hold up the next. So we try first.
   */
  async tryCredentials(): Promise<void> {
    if (!this.access.credentials) return;
    const { username: name, password } = this.access.credentials;
    await this.#untilClosed(this.#anonymous.auth.authenticate({ name, password }));
    this.#anonymous.close();
  }

  async read({ withValue = true, key = this.access.key } = {}): Promise<Entry> {
    const request = this.#client.kv.range({ key: Buffer.from(key), keys_only: !withValue });
    const { kvs, header } = await this.#untilClosed(request);
    const [found] = kvs;
    const storeRevision = BigInt(header.revision);
    return { value: found?.value, revision: found?.mod_revision ?? NO_REVISION, storeRevision };
  }

  /** The texts of the keys under `prefix` that a lease keeps, by what follows the prefix. */
  async readLeased(prefix: string): Promise<[key: string, text: string][]> {
    const { start: key, end: range_end } = loadClient().Range.prefix(prefix);
    const { kvs } = await this.#untilClosed(this.#client.kv.range({ key, range_end }));
    return kvs
      .filter(({ lease }) => lease !== '0')
      .map((found) => [found.key.subarray(key.length).toString(), found.value.toString()]);
  }

  /** Writes only if the key is still at `revision`; otherwise it gives undefined. */
  async swap(
    value: Buffer,
    revision: string,
    leased?: { key: string; lease: string },
  ): Promise<Entry | undefined> {
    const key = leased ? Buffer.from(leased.key) : this.#key;
    const { succeeded, header } = await this.#untilClosed(
      this.#client.kv.txn({
        compare: [{ key, target: 'Mod', result: 'Equal', mod_revision: revision }],
        success: [{ request_put: { key, value, lease: leased?.lease } }],
      }),
    );
    if (!succeeded) return undefined;
    return { value, revision: header.revision, storeRevision: BigInt(header.revision) };
  }

  /** Reports each change since `after`. It resolves if history was compacted, or else rejects. */
  async watch(after: Entry, onStart: () => void, onEntry: (entry: Entry) => void): Promise<void> {
    const stream = await this.#client.watchClient.watch();
    const ended = new Promise<void>((resolve, reject) => {
      stream.on('error', reject);
      stream.on('end', () => reject(new Error('the watch was ended')));
      stream.on('data', (response) => {
        const { canceled, created, compact_revision, cancel_reason, events } = response;
        if (compact_revision !== '0') return resolve();
        if (canceled) return reject(new Error(`the watch was refused: ${cancel_reason}`));
        if (created) onStart();
        // Each of them, since the last may be invalid and the one before it good.
        for (const { type, kv } of events) {
          const storeRevision = BigInt(kv.mod_revision);
          if (type === 'Put')
            onEntry({ value: kv.value, revision: kv.mod_revision, storeRevision });
          else onEntry({ value: undefined, revision: NO_REVISION, storeRevision });
        }
      });
    });
    const start_revision = String(after.storeRevision + 1n);
    stream.write({ create_request: { key: this.#key, start_revision } });
    try {
      await this.#untilClosed(ended);
    } finally {
      stream.cancel();
    }
  }

  async grantLease(seconds: number): Promise<string> {
    return (await this.#untilClosed(this.#client.leaseClient.leaseGrant({ TTL: seconds }))).ID;
  }

  /** False if the lease has run out. */
  async renewLease(lease: string): Promise<boolean> {
    const deadline = Date.now() + this.access.timeout;
    const stream = await this.#untilClosed(this.#client.leaseClient.leaseKeepAlive({ deadline }));
    const answered = new Promise<boolean>((resolve, reject) => {
      stream.on('error', reject);
      stream.on('end', () => reject(new Error('the renewal was not answered')));
      stream.on('data', ({ TTL }) => resolve(Number(TTL) > 0));
    });
    stream.write({ ID: lease });
    try {
      return await this.#untilClosed(answered);
    } finally {
      // The client closes all its channels for an error on a stream that is still writable.
      stream.end();
      stream.cancel();
    }
  }

  async revokeLease(lease: string): Promise<void> {
    await this.#untilClosed(this.#client.leaseClient.leaseRevoke({ ID: lease }));
  }

  close(): void {
    this.#aborted.abort();
    this.#anonymous.close();
    this.#client.close();
  }

  #untilClosed<T>(request: Promise<T>): Promise<T> {
    const { signal } = this.#aborted;
    return new Promise<T>((resolve, reject) => {
      const abort = (): void => reject(new Error('the connection was closed'));
      if (signal.aborted) abort();
      signal.addEventListener('abort', abort);
      request.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
    });
  }
}
