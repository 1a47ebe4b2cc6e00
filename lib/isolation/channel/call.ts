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
  openCalls = 0;
  openBytes = 0;

  /** Under a `timeout`, a call keeps this process alive until it settles. */
  constructor(
    readonly name: string,
    readonly timeout: number | undefined,
  ) {}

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
  #payload: Payload | undefined;
  readonly #size: number;
  #resolve!: (value: unknown) => void;
  #reject!: (error: unknown) => void;
  #timer: NodeJS.Timeout | undefined;
  #stopListening: (() => void)[] | undefined;
  #isSettled = false;

  /** Throws if an argument cannot cross, or if too many calls are open. */
  constructor(
    readonly callee: Callee,
    target: number,
    readonly member: string | number,
    args: readonly unknown[],
  ) {
    if (callee.openCalls >= MAX_OPEN_CALLS) throw this.#refused(`${MAX_OPEN_CALLS} calls`);
    this.#payload = encode([target, member, ...args], this, this.links);
    this.#size = this.#payload.length;
    if (callee.openBytes + this.#size > MAX_OPEN_BYTES) {
      throw this.#refused(`calls with ${Math.round(callee.openBytes / MEGABYTE)} MB of arguments`);
    }
    callee.openCalls++;
    callee.openBytes += this.#size;
    this.result = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
    if (callee.timeout !== undefined) {
      this.#timer = setTimeout(Call.#expire, Math.min(callee.timeout, LONGEST_DELAY), this);
    }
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

  static #expire(this: void, call: Call): void {
    // Timers run before input is read, so after a busy spell here the answer may be waiting.
    setImmediate(() => {
      if (call.#isSettled) return;
      const error = call.callee.overdue(call);
      call.#settle(error);
      call.#reject(error);
    });
  }

  #settle(overdue?: PluginError): boolean {
    if (this.#isSettled) return false;
    this.#isSettled = true;
    clearTimeout(this.#timer);
    this.#stopListening?.forEach((stop) => stop());
    this.callee.openCalls--;
    this.callee.openBytes -= this.#size;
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

  #refused(what: string): PluginError {
    const reason = `${this.label} was refused: ${what} are waiting for ${this.callee.name} already.`;
    return new PluginError('LIMIT_EXCEEDED', reason, {
      culprit: this.callee.name,
      fix: 'Make fewer calls at a time, or find out why it is slow to answer.',
    });
  }
}
