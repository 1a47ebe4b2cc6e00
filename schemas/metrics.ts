import { z } from 'zod';
import { enabled, text } from './common';

export const metrixLogger = z.strictObject({
  name: text(
    'Tells loggers apart, so that a file which extends this one can change it.',
  ).optional(),
  enabled: enabled.optional(),
  measurements: z
    .array(text('A descriptor, such as Runtime.Extensioninfos.Total.'))
    .min(1)
    .describe('What to log, one column each.'),
  interval: z
    .number()
    .min(1)
    .max(2 ** 31 - 1)
    .describe('Write a row every so many milliseconds.')
    .optional(),
  onEvents: z.boolean().describe('Write a row whenever a value changes.').optional(),
  logWriter: text(
    'CSVLogWriter, HTMLLogWriter, DebugLogWriter, or the name of your own. The default goes by the ending of the file.',
  ).optional(),
  file: text('Where to write, from the folder of this file.').optional(),
});

export const metrix = z
  .strictObject({
    loggers: z
      .array(metrixLogger)
      .describe('Loggers that run for as long as the runtime does.')
      .optional(),
  })
  .describe('The settings of plugin-block/metrics.');
