import type { Duplex } from 'node:stream';
import { describeCause, PluginError, warn } from '../../core/errors';
import { isThenable } from '../../core/values';
import { ADDRESS_LENGTH, Call, Callee, type Carrier } from './call';
import { Channel, type Message, type Payload } from './channel';
import { type Callback, decode, encode, type Linker, type Subject } from './values';

enum Kind {
  /** Holds an object's number, a method and the arguments. */
  Call,
  /** Holds the id of an open call of the receiver's, the index of a link and the arguments. */
  Callback,
  Result,
  Error,
  /** Holds the index of a signal, and its reason. */
  Abort,
  /** The caller waits no longer. Holds the reason. */
  Cancel,
}

/** An object whose methods the other side may call. */
export interface Served {
  readonly name: string;
  invoke(method: string, args: unknown[]): unknown;
}

export interface PeerOptions {
  /** Who is at the other end, for messages. */
  readonly name: string;
  /** For calls of the functions that the other side passes. */
  readonly callTimeout?: number;
  onNonsense(): void;
}

/** One end of a channel. Either end calls the objects that the other serves. */
export class Peer implements Carrier {
  /** By the number that the other side knows them under. */
  readonly served = new Map<number, Served>();
  readonly #channel: Channel;
  readonly #callbacks: Callee;
  readonly #sent = new Map<number, Call>();
  /** Those of the other side's open calls that have links. */
  readonly #linked = new Map<number, Answer>();
  #lastId = 0;
  #failure: ((label: string, culprit: string) => PluginError) | undefined;

  constructor(stream: Duplex, { name, callTimeout, onNonsense }: PeerOptions) {
    this.#channel = new Channel(stream, (message) => this.#receive(message), onNonsense);
    this.#callbacks = new Callee(name, callTimeout);
  }

  send(call: Call, kind = Kind.Call): Promise<unknown> {
    call.carrier = this;
    if (this.#failure) call.reject(this.#failure(call.label, call.culprit));
    else {
      call.id = this.#lastId = (this.#lastId % 2 ** 30) + 1;
      this.#sent.set(call.id, call);
      this.#channel.send(kind, call.id, call.takePayload());
    }
    return call.result;
  }

  /** The results of the calls to `callee` that have been sent and have no answer yet. */
  openCalls(callee: Callee): Promise<unknown>[] {
    return [...this.#sent.values()].flatMap((call) =>
      call.callee === callee ? [call.result] : [],
    );
  }

  /** Writes now what would be written at the end of this turn. */
  flush(): void {
    this.#channel.flush();
  }

  /** Rejects the open calls and all later ones, and aborts the signals of those being answered. */
  close(failure: (label: string, culprit: string) => PluginError): void {
    this.#failure = failure;
    this.#channel.close();
    this.served.clear();
    for (const call of this.#sent.values()) call.reject(failure(call.label, call.culprit));
    for (const answer of this.#linked.values()) {
      answer.cancel(failure('The caller', this.#callbacks.name));
    }
    this.#linked.clear();
  }

  aborted(call: Call, index: number, reason: unknown): void {
    this.#channel.send(Kind.Abort, call.id, encodeReason(call, index, reason));
  }

  release(call: Call, overdue?: PluginError): void {
    this.#sent.delete(call.id);
    if (overdue && call.links.length > 0) {
      this.#channel.send(Kind.Cancel, call.id, encodeReason(call, 0, overdue));
    }
  }

  #receive({ kind, id, payload }: Message): void {
    switch (kind as Kind) {
      case Kind.Call:
      case Kind.Callback:
        return this.#answer(kind, id, payload);
      // A call that has timed out is no longer here.
      case Kind.Result:
        return this.#sent.get(id)?.resolve(decode(payload)[0]);
      case Kind.Error:
        return this.#sent.get(id)?.reject(decode(payload)[0]);
      case Kind.Abort: {
        const [index, reason] = decode(payload);
        return this.#linked.get(id)?.abort(index as number, reason);
      }
      case Kind.Cancel:
        this.#linked.get(id)?.cancel(decode(payload)[1]);
        return void this.#linked.delete(id);
      default:
        throw new Error(`There is no message of kind ${kind}.`);
    }
  }

  #answer(kind: Kind, id: number, payload: Payload): void {
    const answer = new Answer(id, this.#callBack);
    const values = decode(payload, answer);
    const [target, member] = values;
    if (
      typeof target !== 'number' ||
      typeof member !== (kind === Kind.Call ? 'string' : 'number')
    ) {
      throw new Error('The call has no address.');
    }
    if (answer.hasLinks) this.#linked.set(id, answer);
    const args = values.slice(ADDRESS_LENGTH);
    try {
      const result =
        kind === Kind.Call
          ? this.#invoke(answer, target, member as string, args)
          : this.#invokeCallback(answer, target, member as number, args);
      if (!isThenable(result)) return this.#reply(answer, Kind.Result, result);
      Promise.resolve(result).then(
        (value) => this.#reply(answer, Kind.Result, value),
        (error: unknown) => this.#reply(answer, Kind.Error, error),
      );
    } catch (error) {
      this.#reply(answer, Kind.Error, error);
    }
  }

  #invoke(answer: Answer, target: number, method: string, args: unknown[]): unknown {
    const served = this.served.get(target);
    if (!served) {
      const reason = `${method}() was called on an object that is no longer in service.`;
      throw new PluginError('PLUGIN_UNAVAILABLE', reason, { fix: 'Do not call it after stop().' });
    }
    answer.culprit = served.name;
    answer.method = method;
    return served.invoke(method, args);
  }

  #invokeCallback(answer: Answer, id: number, index: number, args: unknown[]): unknown {
    const callback = this.#sent.get(id)?.links[index];
    answer.culprit = this.#callbacks.name;
    if (typeof callback !== 'function') throw tooLate(answer.culprit);
    return callback(...args);
  }

  #reply(answer: Answer, kind: Kind, value: unknown): void {
    answer.isOpen = false;
    answer.hasFailed = kind === Kind.Error;
    if (answer.hasLinks) this.#linked.delete(answer.id);
    try {
      this.#channel.send(kind, answer.id, value === undefined ? '[]' : encode([value], answer));
    } catch (error) {
      this.#channel.send(Kind.Error, answer.id, encode([error], answer));
    }
  }

  readonly #callBack = async (answer: Answer, index: number, args: unknown[]): Promise<unknown> => {
    if (!answer.isOpen) throw tooLate(answer.culprit);
    return this.send(new Call(this.#callbacks, answer.id, index, args), Kind.Callback);
  };
}

/** A call from the other side, while it is being answered. */
class Answer implements Linker, Subject {
  culprit = '';
  method: string | undefined;
  isOpen = true;
  hasFailed = false;
  hasLinks = false;
  #controllers: Map<number, AbortController> | undefined;

  constructor(
    readonly id: number,
    private readonly callBack: (answer: Answer, index: number, args: unknown[]) => Promise<unknown>,
  ) {}

  describe(): string {
    const callee = this.method === undefined ? 'a callback' : `${this.culprit}.${this.method}()`;
    return this.hasFailed ? `What ${callee} threw` : `The result of ${callee}`;
  }

  callback(index: number): Callback {
    this.hasLinks = true;
    return (...args) => CallbackResult.of(this.callBack(this, index, args), this.culprit);
  }

  signal(index: number): AbortController {
    this.hasLinks = true;
    const controller = new AbortController();
    (this.#controllers ??= new Map()).set(index, controller);
    return controller;
  }

  abort(index: number, reason: unknown): void {
    this.#controllers?.get(index)?.abort(reason);
  }

  cancel(reason: unknown): void {
    this.isOpen = false;
    this.#controllers?.forEach((controller) => controller.abort(reason));
  }
}

/**
 * A callback such as `onProgress` is seldom awaited. If it fails, an ordinary promise would end
 * the process as an unhandled rejection. This one gives a warning.
 */
class CallbackResult extends Promise<unknown> {
  #isAwaited = false;

  static override get [Symbol.species](): PromiseConstructor {
    return Promise;
  }

  static of(result: Promise<unknown>, culprit: string): Promise<unknown> {
    const promise = new CallbackResult((resolve) => resolve(result));
    void Promise.prototype.then.call(promise, undefined, (cause: unknown) => {
      if (promise.#isAwaited) return;
      const reason = `A callback that ${culprit} did not await failed: ${describeCause(cause)}`;
      const fix = 'Await the callback, and call it only until the call that brought it settles.';
      warn(new PluginError('HANDLER_FAILED', reason, { culprit, cause, fix }));
    });
    return promise;
  }

  override then<A, B>(
    onValue?: ((value: unknown) => A | PromiseLike<A>) | null,
    onError?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.#isAwaited = true;
    return super.then(onValue, onError);
  }
}

function tooLate(culprit: string): PluginError {
  const reason = 'A callback was called after the call that brought it had settled.';
  const fix = 'A function that crosses between processes works only until its call settles.';
  return new PluginError('INVALID_ARGUMENT', reason, { culprit, fix });
}

/** A signal must abort even if its reason cannot cross. */
function encodeReason(call: Call, index: number, reason: unknown): Payload {
  try {
    return encode([index, reason], call);
  } catch {
    return encode([index], call);
  }
}
