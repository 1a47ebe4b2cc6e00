import { PluginError } from '../../core/errors';
import { Composer } from '../wiring/composer';
import type { Settings } from './options';
import { Registry } from '../upgrade/registry';
import type { Runtime } from '../runtime';
import { Services } from './services';
import { Session } from './session';
import { type Step, wait } from '../queue/steps';

/** Whether a runtime is running, and what becomes of the changes that are asked of it. */
export class Controller {
  readonly composer: Composer;
  readonly registry: Registry;
  #session: Session | undefined;
  #started: Promise<void> | undefined;
  #registering = false;

  constructor(
    runtime: Runtime,
    readonly settings: Settings,
  ) {
    this.composer = new Composer(runtime, settings);
    this.registry = new Registry(this.composer, (type, name) =>
      this.#session!.services.construct(type, name),
    );
  }

  start(): Promise<void> {
    const { queue } = this.composer;
    if (this.#started) return queue.insideHook ? Promise.resolve() : this.#started;
    const started: Promise<void> = this.composer
      .change('start', () => this.#begin(() => this.#started === started))
      .then(
        () => queue.idle(),
        (error: unknown) => {
          if (this.#started === started) this.#started = undefined;
          throw error;
        },
      );
    return (this.#started = started);
  }

  stop(): Promise<void> {
    const { agenda, lifecycle, problems, queue } = this.composer;
    if (!this.#started) return queue.idle();
    this.#started = undefined;
    agenda.closing = problems.frozen = true;
    const stopped = this.composer.change('stop', () => this.#end());
    if (queue.insideHook) return Promise.resolve();
    lifecycle.interrupt();
    return stopped;
  }

  /** Throws if there is none; `purpose` is what could then not be done. */
  session(purpose: string): Session {
    if (!this.#session) throw notRunning(purpose);
    return this.#session;
  }

  /** Throws unless it has been started, and not asked to stop since. */
  requireRunning(purpose: string): void {
    if (!this.#started) throw notRunning(purpose);
  }

  applyRegistrations(): void {
    if (!this.#started || this.#registering) return;
    this.#registering = true;
    this.composer.request('register', this.#register.bind(this));
  }

  /** Queues a change, and gives its result. */
  async change<T>(name: string, work: (session: Session) => Step<T>): Promise<T> {
    this.requireRunning(name);
    return this.composer.change(name, () => work(this.session(name)));
  }

  /** Like `change`, except that a hook, which the queue is waiting for, is not made to wait. */
  ask(name: string, work: (session: Session) => Step<unknown>): Promise<void> {
    if (!this.composer.queue.insideHook) return this.change(name, work).then(() => {});
    this.request(name, work);
    return Promise.resolve();
  }

  /** Queues a change that nobody waits for. A stop makes it needless, and so is no failure of it. */
  request(name: string, work: (session: Session) => Step<unknown>): void {
    const [session, { agenda }] = [this.#session, this.composer];
    if (!this.#started || !session) return;
    this.composer.request(name, function* () {
      if (!agenda.closing) yield work(session);
    });
  }

  *#begin(stillWanted: () => boolean): Step {
    // A listener may have asked for a start on hearing of this one.
    if (this.#session) return;
    const { agenda, problems } = this.composer;
    const services = new Services(this.settings);
    yield* wait(services.open());
    problems.reset();
    agenda.closing = !stillWanted();
    this.#session = new Session(this.composer, this.settings, this.registry, services);
    yield this.#session.begin();
  }

  *#end(): Step {
    if (this.#session) yield this.#session.end();
    this.#session = undefined;
    this.registry.reset();
  }

  *#register(): Step {
    this.#registering = false;
    if (this.#session) yield this.#session.register();
  }
}

function notRunning(what: string): PluginError {
  return new PluginError('INVALID_ARGUMENT', `Cannot ${what}: the runtime is not running.`, {
    culprit: 'Runtime',
    fix: 'Call `await runtime.start()` first.',
  });
}
