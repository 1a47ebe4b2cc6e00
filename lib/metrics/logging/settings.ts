import { metrix, metrixLogger } from '../../../schemas/metrics';
import { combineErrors, PluginError } from '../../core/errors';
import type { Origin } from '../../core/origin';
import type { Schema } from '../../core/schema';
import { isRecord } from '../../core/values';
import { parseDescriptor } from '../descriptor';
import { sameName } from '../text';
import { type LoggerOptions, type LogPlan, planLog } from './options';

type Entry = LoggerOptions & { name?: string; enabled?: boolean };

/** The `metrix` section. It is not `metrics`, a name that many applications use for their own. */
export class MetrixSettings {
  static readonly sectionName = 'metrix';
  static readonly schema: Schema = { safeParse: (data) => metrix.safeParse(tidy(data)) };

  readonly loggers: { readonly plan: LogPlan; readonly origin: Origin }[] = [];

  constructor(data: Readonly<Record<string, unknown>>, section: Origin) {
    const mistakes: PluginError[] = [];
    const check = (origin: Origin, work: () => void): void => {
      try {
        work();
      } catch (error) {
        if (!(error instanceof PluginError)) throw error;
        const { location } = origin;
        mistakes.push(
          new PluginError('CONFIG_INVALID', error.reason, { location, fix: error.fix }),
        );
      }
    };

    ((data.loggers ?? []) as Entry[]).forEach(({ name: _name, enabled, ...options }, index) => {
      if (enabled === false) return;
      const origin = section.at('loggers', index);
      const measurements = options.measurements.map((text, at) => {
        // A stand-in lets the entry's other mistakes be found in the same pass.
        let valid = 'Runtime.Uptime';
        check(origin.at('measurements', at), () => (parseDescriptor(text), void (valid = text)));
        return valid;
      });
      const file = options.file?.replaceAll('\\', '/');
      check(origin, () => {
        const plan = planLog({ ...options, measurements, file }, origin.at('file').directory);
        this.loggers.push({ plan, origin });
      });
    });
    if (mistakes.length > 0) throw combineErrors(mistakes);
  }
}

/**
 * As in the other sections, keys match in any letter case, and one with no value is left out. It
 * changes the source's copy, in which quoted numbers and booleans are then converted by key.
 */
function tidy(section: unknown): unknown {
  const respell = (value: unknown, keys: string[]): void => {
    if (!isRecord(value)) return;
    for (const [key, inner] of Object.entries(value)) {
      const own = keys.find((each) => sameName(each, key));
      if (own === undefined || (inner !== null && own in value)) continue;
      delete value[key];
      if (inner !== null) value[own] = inner;
    }
  };
  respell(section, ['loggers']);
  const loggers = isRecord(section) && section.loggers;
  if (Array.isArray(loggers))
    for (const entry of loggers) respell(entry, Object.keys(metrixLogger.shape));
  return section;
}
