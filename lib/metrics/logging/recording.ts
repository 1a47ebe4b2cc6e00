import type { PlugEvent, RegisterEvent } from '../../composition/model/events';
import type { ExtensionContext } from '../../composition/extension-context';
import type { PlugTypeInfo } from '../../composition/model/model';
import { PluginError } from '../../core/errors';
import { didYouMean, listOf } from '../../core/wording';
import { figureKey, listFigures } from '../catalogue';
import { FigureSlot } from '../figure-slot';
import { follow, type FollowedValue } from '../following';
import { sameName } from '../text';
import { Channel } from './channel';
import type { LogRow, LogWriter } from './log-writer';
import type { LogPlan } from './options';

export type WriterOffers = ReadonlyMap<PlugTypeInfo, RegisterEvent<typeof LogWriter>>;

/** What one logger does between its beginning and its end. */
export class Recording {
  /** Resolves after the first row; to the reason, if that could not be written. */
  readonly ready: Promise<PluginError | undefined>;
  readonly #values: FollowedValue[];
  /** The values of the last row written, and the row that is being put together after it. */
  #written: LogRow['values'] = [];
  #draft: LogRow | undefined;
  #writer: PlugEvent<typeof LogWriter> | undefined;
  #channel: Channel | undefined;
  #settled = false;
  #writing = false;
  #finished = false;

  constructor(
    private readonly context: ExtensionContext,
    readonly plan: LogPlan,
    private readonly offers: WriterOffers,
  ) {
    const slot = new FigureSlot(context);
    const changed = (): void => void (plan.onEvents && this.#noteChange());
    this.#values = plan.columns.map(({ descriptor }) => follow(slot, descriptor, changed));
    this.chooseWriter();

    // The figures are plugged by the task that opens their slot; rows before that would be all n/a.
    this.ready = new Promise((resolve) => {
      const stop = context.on(context.runtime, 'taskDone', () => {
        if (slot.slot.openedAt === undefined) return;
        stop();
        this.#settled = true;
        resolve(this.#open() ?? this.#missingWriter());
      });
      context.onDispose(() => resolve(undefined));
    });
    // A log at an interval would otherwise miss the last values of the program as it ran.
    context.on(context.runtime, 'taskStarted', ({ task }) => task === 'stop' && this.#catchUp());
    if (plan.interval === undefined) return;
    // Measuring a program must not keep it from ending.
    const timer = setInterval(() => this.#write(), plan.interval).unref();
    context.onDispose(() => clearInterval(timer));
  }

  chooseWriter(): void {
    this.#offer()?.plug();
  }

  writerPlugged(event: PlugEvent<typeof LogWriter>): void {
    this.#writer = event;
    if (this.#settled)
      void this.#open()?.then((failure) => failure && this.context.report(failure));
  }

  writerUnplugged(): Promise<void> | undefined {
    this.#writer = undefined;
    return this.#close();
  }

  end(): Promise<void> | undefined {
    this.#catchUp();
    this.#finished = true;
    return this.#close();
  }

  #offer(): RegisterEvent<typeof LogWriter> | undefined {
    const { logWriter } = this.plan;
    return [...this.offers.values()].find((it) => sameName(it.extensionType.name, logWriter));
  }

  #open(): Channel['opened'] | undefined {
    if (!this.#writer) return undefined;
    const units = new Map(listFigures(this.context.runtime).map((it) => [figureKey(it), it.unit]));
    const columns = this.plan.columns.map(({ name, descriptor }) => ({
      name,
      unit: units.get(figureKey(descriptor)),
    }));
    const { object, extension } = this.#writer;
    const layout = { columns, file: this.plan.file };
    const channel = new Channel(object, extension.name, layout, this.context.report);
    this.#channel = channel;
    this.#write();
    return channel.opened;
  }

  #close(): Promise<void> | undefined {
    this.#writeDraft();
    const channel = this.#channel;
    this.#channel = undefined;
    return channel?.close();
  }

  #catchUp(): void {
    this.#noteChange();
    this.#writeDraft();
  }

  #read(): LogRow {
    return { time: Date.now(), values: this.#values.map(({ value }) => value) };
  }

  /**
   * One event often changes several columns, one after the other. They share a row, which is
   * written before any of them changes again, so that no value is missed.
   */
  #noteChange(): void {
    // A writer's failure is a problem, and a problem may change a value that is being logged.
    if (!this.#channel || this.#writing) return;
    const row = this.#read();
    const overtaken = this.#draft?.values.some(
      (value, at) => value !== this.#written[at] && value !== row.values[at],
    );
    if (overtaken) this.#writeDraft();
    if (!this.#draft) queueMicrotask(() => this.#writeDraft());
    this.#draft = row;
  }

  #writeDraft(): void {
    const draft = this.#draft;
    this.#draft = undefined;
    if (draft?.values.some((value, at) => value !== this.#written[at])) this.#write(draft);
  }

  #write(row = this.#read()): void {
    if (this.#finished) return;
    this.#writeDraft();
    this.#written = row.values;
    this.#writing = true;
    this.#channel?.write(row);
    this.#writing = false;
  }

  #missingWriter(): PluginError {
    const culprit = this.plan.logWriter;
    const offer = this.#offer();
    if (offer) {
      const { reasons } = this.context.runtime.explain(offer.extensionType.name);
      return new PluginError('START_FAILED', reasons.join(' '), { culprit });
    }
    const names = [...this.offers.values()].map(({ extensionType }) => extensionType.name);
    return new PluginError('PLUGIN_NOT_FOUND', `No log writer is named ${culprit}.`, {
      culprit,
      fix:
        didYouMean(culprit, names) ??
        didYouMean(`${culprit}LogWriter`, names) ??
        (names.length > 0
          ? `The log writers are ${listOf(names)}.`
          : 'Call addMetrics(runtime) first.'),
    });
  }
}
