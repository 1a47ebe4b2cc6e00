import { z } from 'zod';
import { text, typeReference } from './common';
import { providerEntry } from './providers';

export const pluginConfiguration = z
  .strictObject({
    defaultProvider: text('The entry that getManager() takes when it has no argument.').optional(),
    onError: z
      .enum(['skip', 'throw'])
      .describe('Skip a broken plugin and report it (the default), or throw.')
      .optional(),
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
