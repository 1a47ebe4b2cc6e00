import type { ExtensionInfo } from '../../../composition/model/model';
import type { Runtime } from '../../../composition/runtime';
import { basename } from 'node:path';
import { displayPath } from '../../../core/errors';
import { didYouMean, listOf } from '../../../core/wording';
import { listFigures, plugTypesFor } from '../../../metrics/catalogue';
import { formatDescriptor, parseDescriptor } from '../../../metrics/descriptor';
import { scopeNamed, SCOPES } from '../../../metrics/figure';
import { LogWriter } from '../../../metrics/logging/log-writer';
import { MetrixLogger } from '../../../metrics/logging/logger';
import type { LogPlan } from '../../../metrics/logging/options';
import { sameName } from '../../../metrics/text';
import { defineCommand } from '../command';
import type { Row } from '../rows';
import { matcher, mistake, pick } from '../selection';

interface Running {
  readonly extension: ExtensionInfo;
  readonly plan: LogPlan;
}

function loggers(runtime: Runtime): Running[] {
  return runtime.elements('ExtensionInfo').flatMap((extension) => {
    const plan = extension.object instanceof MetrixLogger && extension.object.plan;
    return plan ? { extension, plan } : [];
  });
}

function namesOf({ extension, plan: { file, logWriter } }: Running): string[] {
  const shown = file === undefined ? [] : [displayPath(file)];
  return [...shown, logWriter, String(extension.id), ...shown.map((it) => basename(it))];
}

function rowOf({ extension, plan }: Running): Row {
  return {
    Id: extension.id,
    LogWriter: plan.logWriter,
    File: plan.file && displayPath(plan.file),
    Interval: plan.interval,
    OnEvents: plan.onEvents,
    Measurements: plan.columns.map(({ name }) => name),
  };
}

/** Completes one part at a time: the scope, the element, the figure, and Total. */
function completeDescriptor(runtime: Runtime, typed: string): string[] {
  const [, first, brackets = '', dot] = /^(\w*)(\[.*\]|\[.*)?(\.)?/.exec(typed)!;
  const scope = scopeNamed(first);
  if (!scope || !(brackets || dot))
    return SCOPES.map((it) => (it === 'Runtime' ? `${it}.` : `${it}[`));
  if (!dot) {
    return runtime.elements(scope).map((element) => {
      const parent = 'type' in element || 'definition' in element ? element.parent.name : undefined;
      return formatDescriptor({
        scope,
        item: element.name,
        parent,
        figureName: '',
        part: 'current',
      });
    });
  }
  return listFigures(runtime)
    .filter((figure) => figure.scope === scope)
    .flatMap(({ figureName, hasTotal }) => [
      figureName,
      ...(hasTotal ? [`${figureName}.Total`] : []),
    ])
    .map((rest) => `${scope}${brackets}.${rest}`);
}

/** A descriptor may name what does not exist yet, so a likely slip is only remarked on. */
function remarkOn(text: string, runtime: Runtime): string | undefined {
  const { scope, figureName, part } = parseDescriptor(text);
  const figures = listFigures(runtime).filter((figure) => figure.scope === scope);
  const figure = figures.find((each) => sameName(each.figureName, figureName));
  if (figure && (part === 'current' || figure.hasTotal)) return undefined;
  if (figure) return `${scope}.${figureName} has no total, so its column will be n/a.`;
  const hint = didYouMean(
    figureName,
    figures.map((each) => each.figureName),
  );
  return `${scope} has no figure ${figureName} so far; its column is n/a until it does. ${hint ?? ''}`.trim();
}

function writerNames(runtime: Runtime): string[] {
  return [...new Set(plugTypesFor(runtime, LogWriter.name).map(({ parent }) => parent.name))];
}

/** A pattern that fits none is left for the logger to refuse. */
function writerNamed(runtime: Runtime, pattern: string): string {
  const fits = matcher(pattern);
  const found = writerNames(runtime).filter((name) => fits([name]));
  if (found.length <= 1) return found[0] ?? pattern;
  throw mistake(`${pattern} could be ${listOf(found, 'or')}.`, 'A logger has one writer.');
}

const start = defineCommand({
  name: 'start-metrixlogger',
  description: 'Logs descriptors at an interval, on change, or both.',
  takesInput: false,
  parameters: {
    LogWriter: {
      description: 'The writer. By default it goes by the ending of the file.',
      complete: writerNames,
    },
    Measurements: {
      type: 'list',
      required: true,
      description: 'Descriptors.',
      complete: completeDescriptor,
    },
    Interval: { type: 'number', description: 'Writes a row every so many milliseconds.' },
    OnEvents: { type: 'switch', description: 'Writes a row whenever a value changes.' },
    File: { description: 'Where to write.' },
  },
  examples: [
    'start-metrixlogger -LogWriter CSVLogWriter -Measurements Runtime.Pluggedplugs,Runtime.Queueitems.Total -OnEvents -File load.csv',
    'start-metrixlogger -Measurements Runtime.Bytesinuse -Interval 1000 -File memory.html',
  ],
  async execute({ runtime, args, note }) {
    const remarks = args.Measurements.flatMap((text) => remarkOn(text, runtime) ?? []);
    if (args.Interval === undefined && !args.OnEvents) {
      throw mistake(
        'The logger does not know when to write.',
        'Add -Interval with milliseconds, -OnEvents, or both.',
      );
    }
    const before = new Set(loggers(runtime).map(({ extension }) => extension));
    await MetrixLogger.start(runtime, {
      measurements: args.Measurements,
      logWriter: args.LogWriter && writerNamed(runtime, args.LogWriter),
      interval: args.Interval,
      onEvents: args.OnEvents,
      file: args.File,
    });
    for (const remark of remarks) note(remark);
    return loggers(runtime)
      .filter(({ extension }) => !before.has(extension))
      .map(rowOf);
  },
});

const loggerParameters = {
  Name: {
    type: 'list',
    description: 'The id, file or writer of each logger; all if left out.',
    complete: (runtime: Runtime) => loggers(runtime).map((logger) => namesOf(logger)[0]!),
  },
} as const;

const get = defineCommand({
  name: 'get-metrixlogger',
  description: 'Lists the running loggers.',
  parameters: loggerParameters,
  takesInput: false,
  execute: ({ runtime, args }) => pick(loggers(runtime), args.Name, namesOf, 'logger').map(rowOf),
});

const stop = defineCommand({
  name: 'stop-metrixlogger',
  description: 'Stops loggers, which write what they have held back.',
  parameters: loggerParameters,
  examples: ['stop-metrixlogger', 'stop-metrixlogger load.csv'],
  async execute({ runtime, args, input, note }) {
    const ids = input?.map((value) => (Object(value) as Row).Id ?? (Object(value) as Row).id);
    const running = loggers(runtime).filter(({ extension }) => ids?.includes(extension.id) ?? true);
    const chosen = pick(running, args.Name, namesOf, 'logger');
    if (chosen.length === 0) note('There is no logger to stop.');
    for (const { extension } of chosen) await runtime.release(extension);
  },
});

export const loggingCommands = [start, get, stop];
