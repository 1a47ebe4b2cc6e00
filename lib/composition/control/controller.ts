import type { Overview } from '../../block';
import { combineErrors, PluginError } from '../../core/errors';
import { Composer } from '../wiring/composer';
import { readOptions, type RuntimeOptions, type Settings } from '../options';
import { Registry } from '../upgrade/registry';
import { Services } from '../upgrade/services';
import { Run } from './run';
import { perform, type Step, wait } from '../queue/steps';

/** Whether a runtime is running, and what becomes of the changes that are asked of it. */
export class Controller {
  readonly settings: Settings;
  readonly composer: Composer;
  readonly registry: Registry;
  #run: Run | undefined;
  #started: Promise<void> | undefined;
  #registering = false;

  constructor(runtime: object, options: RuntimeOptions) {
    this.settings = readOptions(options);
    this.composer = new Composer(runtime, this.settings);
    this.registry = new Registry(this.composer, (type, name, given) =>
      this.#run!.services.activate(type, name, given),
    );
  }

  start(): Promise<void> {
    const { queue } = this.composer;
    if (this.#started) return queue.mustNotWait ? Promise.resolve() : this.#started;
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
    const { lifecycle, queue } = this.composer;
    if (!this.#started) return queue.idle();
    this.#started = undefined;
    this.#close();
    const stopped = this.composer.change('stop', () => this.#end());
    if (queue.insideHook) return Promise.resolve();
    lifecycle.interrupt();
    return queue.mustNotWait ? Promise.resolve() : stopped;
  }

  overview(): Overview {
    return (
      this.#run?.overview() ?? { source: this.settings.configuration, problems: [], providers: [] }
    );
  }

  /** Throws if there is none; `purpose` is what could then not be done. */
  run(purpose: string): Run {
    if (!this.#run) throw notRunning(purpose);
    return this.#run;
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
  async change<T>(name: string, step: (run: Run) => Step<T>): Promise<T> {
    this.requireRunning(name);
    return this.composer.change(name, () => step(this.run(name)));
  }

  /** For a caller that the queue is waiting for, and that needs the result all the same. */
  performNow<T>(name: string, step: () => Step<T>): Promise<T> {
    this.requireRunning(name);
    return perform(step());
  }

  /** Like `change`, except that a hook, which the queue is waiting for, is not made to wait. */
  ask(name: string, step: (run: Run) => Step<unknown>): Promise<void> {
    if (!this.composer.queue.mustNotWait) return this.change(name, step).then(() => {});
    this.request(name, step);
    return Promise.resolve();
  }

  /** Queues a change that nobody waits for. A stop makes it needless, and so is no failure of it. */
  request(name: string, step: (run: Run) => Step<unknown>): void {
    const [run, { work }] = [this.#run, this.composer];
    if (!this.#started || !run) return;
    this.composer.request(name, function* () {
      if (!work.closing) yield step(run);
    });
  }

  *#begin(stillWanted: () => boolean, earlier?: PluginError): Step {
    // A listener may have asked for a start on hearing of this one.
    if (this.#run) return;
    const { work, problems } = this.composer;
    const services = new Services(this.settings);
    yield* wait(services.open());
    problems.reset();
    work.closing = !stillWanted();
    this.settings.configured = () => services.host.deadlines;
    const consumer = services.providers?.consumer;
    consumer?.taking(true);
    this.composer.onSettled =
      consumer && (() => consumer.settled(problems.standing, problems.incidents.all));
    this.#run = new Run(this.composer, this.settings, this.registry, services);
    const unmet = yield* this.#run.begin();
    if (unmet.length === 0 || work.closing) return;

    // A source that keeps the last configuration which worked may offer that one.
    const failure = earlier ?? combineErrors(unmet);
    const mayRetry = consumer?.fallBack(unmet[0]!);
    this.#close();
    yield this.#end();
    // Whoever looks at the stopped runtime, as the web console does, must find the reason.
    problems.carryOver(this, unmet);
    if (!mayRetry) throw failure;
    yield this.#begin(stillWanted, failure);
  }

  #close(): void {
    const { work, problems } = this.composer;
    work.closing = problems.frozen = true;
  }

  *#end(): Step {
    if (this.#run) yield this.#run.end();
    this.#run = undefined;
    this.registry.reset();
  }

  *#register(): Step {
    this.#registering = false;
    if (this.#run) yield this.#run.register();
  }
}

function notRunning(what: string): PluginError {
  return new PluginError('INVALID_ARGUMENT', `Cannot ${what}: the runtime is not running.`, {
    culprit: 'Runtime',
    fix: 'Call `await runtime.start()` first.',
  });
}
