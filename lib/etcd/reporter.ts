import { randomBytes } from 'node:crypto';
import { race } from '../core/deadline';
import type { PluginError } from '../core/errors';
import type { Connection } from './connection';
import { isRefusal, isTimeout, unreported } from './failures';
import type { Access } from './options';
import { encodeReport, type Report, reportKey } from './report';
import { NO_REVISION } from './version';

/** Most changes are applied sooner, and so cost etcd one write and not two. */
const APPLYING_DELAY = 250;
const FIRST_PAUSE = 200;
/** A change of leader costs a try or two, and is no problem. */
const TRIES_IN_SILENCE = 3;
const LONGEST_FAREWELL = 1000;

/** Keeps this process's report in etcd, under a lease, over whichever connection follows the key. */
export class Reporter {
  /** Why etcd does not have the latest report. */
  problem: PluginError | undefined;
  readonly #key: string;
  readonly #leaseSeconds: number;
  #connection: Connection | undefined;
  #lease: string | undefined;
  #renewAt = 0;
  #latest: string | undefined;
  #sent: string | undefined;
  #revision = NO_REVISION;
  #failures = 0;
  #hasLeft = false;
  #timer: { handle: NodeJS.Timeout; dueAt: number } | undefined;
  #work = Promise.resolve();

  constructor(
    private readonly access: Access,
    private readonly name: string,
    private readonly onProblemChanged: () => void,
  ) {
    this.#key = reportKey(access.key, name, randomBytes(6).toString('hex'));
    // A renewal is due after a third, and takes another to time out; the last is for moving on.
    this.#leaseSeconds = Math.max(5, Math.ceil((3 * access.timeout) / 1000));
  }

  /** The lease may have run out meanwhile, or the cluster been restored, so both are checked. */
  attach(connection: Connection): void {
    if (this.#hasLeft) return;
    this.#connection = connection;
    this.#sent = undefined;
    this.#renewAt = 0;
    this.#schedule(0);
  }

  update(report: Report): void {
    const text = encodeReport(report);
    if (text === this.#latest) return;
    this.#latest = text;
    this.#schedule(report.state === 'applying' ? APPLYING_DELAY : 0);
  }

  /** Takes the report away. If etcd does not answer, the lease does so. */
  async leave(): Promise<void> {
    const connection = this.#connection;
    this.#hasLeft = true;
    this.#connection = undefined;
    clearTimeout(this.#timer?.handle);
    const revoked = this.#work.then(async () => {
      if (this.#lease) await connection?.revokeLease(this.#lease);
    });
    await race(revoked, LONGEST_FAREWELL, () => undefined, { keepAlive: false }).catch(
      () => undefined,
    );
  }

  #schedule(pause: number): void {
    const dueAt = performance.now() + pause;
    if (!this.#connection || (this.#timer && this.#timer.dueAt <= dueAt)) return;
    clearTimeout(this.#timer?.handle);
    const handle = setTimeout(() => {
      this.#timer = undefined;
      this.#work = this.#work.then(() => this.#attempt());
    }, pause).unref();
    this.#timer = { handle, dueAt };
  }

  async #attempt(): Promise<void> {
    const connection = this.#connection;
    if (!connection || connection.isClosed) return;
    try {
      await this.#send(connection, await this.#holdLease(connection));
      this.#failures = 0;
      this.#setProblem(undefined);
      this.#schedule(Math.max(0, this.#renewAt - performance.now()));
    } catch (cause) {
      if (connection.isClosed) return;
      this.#renewAt = 0;
      if (++this.#failures >= TRIES_IN_SILENCE || isRefusal(cause)) {
        this.#setProblem(unreported(this.access, this.name, cause));
      }
      // Left to itself, the watch would notice a frozen server only after the lease had run out.
      if (isTimeout(cause)) connection.close();
      else this.#schedule(Math.min(FIRST_PAUSE * 2 ** (this.#failures - 1), this.#renewal));
    }
  }

  get #renewal(): number {
    return (this.#leaseSeconds * 1000) / 3;
  }

  async #holdLease(connection: Connection): Promise<string> {
    const now = performance.now();
    // A timer may fire a little early, and should not have to be set again.
    if (this.#lease && now < this.#renewAt - 10) return this.#lease;
    if (!this.#lease || !(await connection.renewLease(this.#lease))) {
      this.#sent = undefined;
      this.#lease = await connection.grantLease(this.#leaseSeconds);
    }
    this.#renewAt = now + this.#renewal;
    return this.#lease;
  }

  /** A compare-and-swap, so that a write that was given up on cannot replace a later report. */
  async #send(connection: Connection, lease: string): Promise<void> {
    const [text, key] = [this.#latest, this.#key];
    if (text === undefined || text === this.#sent) return;
    this.#sent = undefined;
    const swap = (revision: string): ReturnType<Connection['swap']> =>
      connection.swap(Buffer.from(text), revision, { key, lease });
    const written =
      (await swap(this.#revision)) ?? (await swap((await connection.read({ key })).revision));
    if (!written) throw new Error('something else keeps writing to its key');
    this.#revision = written.revision;
    if (connection === this.#connection) this.#sent = text;
  }

  #setProblem(problem: PluginError | undefined): void {
    // One cause is one problem, though the client's words for it vary from try to try.
    if (problem?.fix === this.problem?.fix) return;
    this.problem = problem;
    this.onProblemChanged();
  }
}
