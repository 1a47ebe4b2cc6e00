import type { ExtensionDeclaration } from '../../composition/declarations/declaration';
import type { PlugEvent, RegisterEvent } from '../../composition/model/events';
import type { ExtensionContext } from '../../composition/extension-context';
import type { PlugTypeInfo } from '../../composition/model/model';
import type { Runtime } from '../../composition/runtime';
import { STOPS_LAST } from '../../composition/stops-last';
import type { PluginError } from '../../core/errors';
import { LogWriter } from './log-writer';
import type { LoggerOptions, LogPlan } from './options';
import type { Recording } from './recording';

/** Logs descriptors through one LogWriter. Each running logger is a unique instance. */
export class MetrixLogger {
  /** Its declaration as an extension. */
  static readonly extension: ExtensionDeclaration = {
    name: 'MetrixLogger',
    slots: [
      {
        contract: LogWriter,
        unique: true,
        autoPlug: false,
        onRegistered: 'writerRegistered',
        onUnregistered: 'writerUnregistered',
        onPlugged: 'writerPlugged',
        onUnplugged: 'writerUnplugged',
      },
    ],
  };

  /** @internal */
  readonly [STOPS_LAST] = true;
  readonly #offers = new Map<PlugTypeInfo, RegisterEvent<typeof LogWriter>>();
  #context: ExtensionContext | undefined;
  #recording: Recording | undefined;

  /**
   * Starts a logger, and resolves once it has written its first row. It ends with `stop()` or with
   * the runtime. Called from an extension's `start`, it cannot wait, and a failure is a problem.
   */
  static async start(runtime: Runtime, options: LoggerOptions): Promise<{ stop(): Promise<void> }> {
    const { planLog } = require('./options') as typeof import('./options');
    const { createInstance } = require('../instances') as typeof import('../instances');
    const plan = planLog(options);
    let awaited = true;
    let ready: Promise<PluginError | undefined> | undefined;
    const { object, release } = await createInstance(runtime, MetrixLogger, (logger) => {
      ready = logger.begin(plan);
      void ready.then((failure) => failure && !awaited && logger.#context?.report(failure));
    });
    awaited = object !== undefined;
    const failure = await ready;
    if (!failure) return { stop: release };
    await release();
    throw failure;
  }

  /** @internal */
  get plan(): LogPlan | undefined {
    return this.#recording?.plan;
  }

  /** @internal */
  begin(plan: LogPlan): Promise<PluginError | undefined> {
    const { Recording } = require('./recording') as typeof import('./recording');
    this.#recording = new Recording(this.#context!, plan, this.#offers);
    return this.#recording.ready;
  }

  /** @internal */
  start(context: ExtensionContext): void {
    this.#context = context;
  }

  /** @internal */
  stop(): unknown {
    const recording = this.#recording;
    this.#recording = undefined;
    return recording?.end();
  }

  /** @internal */
  writerRegistered(event: RegisterEvent<typeof LogWriter>): void {
    this.#offers.set(event.plugType, event);
    this.#recording?.chooseWriter();
  }

  /** @internal */
  writerUnregistered({ plugType }: RegisterEvent): void {
    this.#offers.delete(plugType);
  }

  /** @internal */
  writerPlugged(event: PlugEvent<typeof LogWriter>): void {
    this.#recording?.writerPlugged(event);
  }

  /** @internal */
  writerUnplugged(): unknown {
    return this.#recording?.writerUnplugged();
  }
}
