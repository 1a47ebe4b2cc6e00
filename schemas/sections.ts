import { z } from 'zod';
import { milliseconds, text, typeReference } from './common';
import { providerEntry } from './providers';

export const pluginConfiguration = z
  .strictObject({
    defaultProvider: text('The entry that getManager() takes when it has no argument.').optional(),
    onError: z
      .enum(['skip', 'throw'])
      .describe('Skip a broken plugin and report it (the default), or throw.')
      .optional(),
    drainTimeout: milliseconds(
      'Milliseconds that a plugin which leaves waits for the calls that hold it. The default is 10000.',
    ).optional(),
    startTimeout: milliseconds(
      "Milliseconds allowed for a plugin's start. The default is 10000.",
    ).optional(),
    stopTimeout: milliseconds(
      "Milliseconds allowed for a plugin's stop, and for each clean-up. The default is 5000.",
    ).optional(),
    typeAliases: z
      .record(z.string(), typeReference('The type that the alias stands for.'))
      .describe('Short names, which work wherever a type does.')
      .optional(),
    pluginProviders: z
      .array(providerEntry)
      .describe('Where plugins come from, in order.')
      .optional(),
  })
  .describe('The plugin providers.');

export const composition = z
  .strictObject({
    providers: z
      .array(text('The name of a provider entry.'))
      .describe('Where a Runtime finds extensions. The default is every entry.')
      .optional(),
    watch: z
      .union([z.boolean(), z.enum(['poll'])], { error: 'true, false or poll' })
      .describe('Follow changes on disk; poll is for mounts that send no events.')
      .optional(),
  })
  .describe('The settings of a Runtime.');
