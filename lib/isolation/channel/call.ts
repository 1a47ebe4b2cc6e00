import { AsyncResource } from 'node:async_hooks';
import { LONGEST_DELAY } from '../../core/deadline';
import { PluginError } from '../../core/errors';
import type { Payload } from './channel';
import { MAX_OPEN_BYTES, MAX_OPEN_CALLS, MEGABYTE } from './limits';
import { encode, type Link, type Subject } from './values';

/** Where a call is: waiting for a process, or sent to one. */
export interface Carrier {
  aborted(call: Call, index: number, reason: unknown): void;
  /** The call has settled. `overdue` is given if that was for want of an answer. */
  release(call: Call, overdue?: PluginError): void;
}

/** The calls to one object, with the limits that they share. */
export class Callee {
  /** Those that have not settled, the oldest first. */
  readonly #open = new Set<Call>();
  #openBytes = 0;
  /** One for them all, since the oldest is always the first to be overdue. */
  #timer: NodeJS.Timeout | undefined;

  /** Under a `timeout`, a call keeps this process alive until it settles. */
  constructor(
    readonly name: string,
    readonly timeout: number | undefined,
  ) {}

  /** Throws if too many calls are open. */
  add(call: Call): void {
    if (this.#open.size >= MAX_OPEN_CALLS) throw this.#refused(call, `${MAX_OPEN_CALLS} calls`);
    if (this.#openBytes + call.size > MAX_OPEN_BYTES) {
      const megabytes = Math.round(this.#openBytes / MEGABYTE);
      throw this.#refused(call, `calls with ${megabytes} MB of arguments`);
    }
    this.#open.add(call);
    this.#openBytes += call.size;
    if (this.#open.size === 1 && this.timeout !== undefined) this.#checkIn(this.timeout);
  }

  delete(call: Call): boolean {
    if (!this.#open.delete(call)) return false;
    this.#openBytes -= call.size;
    if (this.#open.size === 0) clearTimeout(this.#timer);
    return true;
  }

  #checkIn(milliseconds: number): void {
    clearTimeout(this.#timer);
    // Timers run before input is read, so after a busy spell here the answer may be waiting.
    const check = (): unknown => setImmediate(this.#expire, performance.now());
    this.#timer = setTimeout(check, Math.min(milliseconds, LONGEST_DELAY));
  }

  readonly #expire = (now: number): void => {
    for (const call of this.#open) {
      const due = call.madeAt + this.timeout!;
      if (due > now) return this.#checkIn(Math.max(due - performance.now(), 1));
      call.expire(this.overdue(call));
    }
  };

  #refused(call: Call, what: string): PluginError {
    const reason = `${call.label} was refused: ${what} are waiting for ${this.name} already.`;
    return new PluginError('LIMIT_EXCEEDED', reason, {
      culprit: this.name,
      fix: 'Make fewer calls at a time, or find out why it is slow to answer.',
    });
  }

  overdue(call: Call): PluginError {
    const what = call.isSent ? 'gave no answer' : 'was not ready to be called';
    return new PluginError('TIMEOUT', `${call.label} ${what} within ${this.timeout} ms.`, {
      culprit: this.name,
      fix: 'Make it finish sooner, or raise isolate.callTimeout.',
    });
  }
}

/** The first values of a call say what is called: an object's number, and a method or an index. */
export const ADDRESS_LENGTH = 2;

/** One call, from the moment that it is made. Its arguments are copied then, and sent later. */
export class Call implements Subject {
  readonly result: Promise<unknown>;
  readonly links: Link[] = [];
  carrier: Carrier | undefined;
  /** Given when it is sent. */
  id = 0;
  readonly madeAt = performance.now();
  readonly size: number;
  #payload: Payload | undefined;
  #resolve!: (value: unknown) => void;
  #reject!: (error: unknown) => void;
  #stopListening: (() => void)[] | undefined;

  /** Throws if an argument cannot cross, or if too many calls are open. */
  constructor(
    readonly callee: Callee,
    target: number,
    readonly member: string | number,
    args: readonly unknown[],
  ) {
    this.#payload = encode([target, member, ...args], this, this.links);
    this.size = this.#payload.length;
    callee.add(this);
    this.result = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
    if (this.links.length > 0) this.#connectLinks();
  }

  get culprit(): string {
    return this.callee.name;
  }

  get label(): string {
    const { callee, member } = this;
    return typeof member === 'string' ? `${callee.name}.${member}()` : 'A callback';
  }

  get isSent(): boolean {
    return this.#payload === undefined;
  }

  describe(index?: number): string {
    const part = index === undefined ? 'The arguments' : `Argument ${index - ADDRESS_LENGTH + 1}`;
    return `${part} of ${typeof this.member === 'string' ? this.label : 'a callback'}`;
  }

  /** Once only, which is why no call can be repeated. */
  takePayload(): Payload {
    const payload = this.#payload!;
    this.#payload = undefined;
    return payload;
  }

  resolve(value: unknown): void {
    if (this.#settle()) this.#resolve(value);
  }

  reject(error: unknown): void {
    if (this.#settle()) this.#reject(error);
  }

  expire(error: PluginError): void {
    if (this.#settle(error)) this.#reject(error);
  }

  #settle(overdue?: PluginError): boolean {
    if (!this.callee.delete(this)) return false;
    this.#stopListening?.forEach((stop) => stop());
    this.carrier?.release(this, overdue);
    return true;
  }

  #connectLinks(): void {
    this.links.forEach((link, index) => {
      // A callback sees the caller's AsyncLocalStorage, as it would in one process.
      if (typeof link === 'function') return void (this.links[index] = AsyncResource.bind(link));
      const tell = (): void => this.carrier?.aborted(this, index, link.reason);
      link.addEventListener('abort', tell);
      (this.#stopListening ??= []).push(() => link.removeEventListener('abort', tell));
    });
  }
}
