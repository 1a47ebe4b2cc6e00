import { z } from 'zod';
import { enabled, milliseconds, path, text, typeReference } from './common';

const as = z
  .enum(['class', 'factory', 'value'])
  .describe(
    'Construct the export, call it with the options, or take it as it is. ' +
      'By default a class is constructed and anything else is taken as it is.',
  );
const options = z.unknown().describe('Passed to the constructor or the factory, as typed.');
const plugin = typeReference('module#export, "Type, module", a module alone, or a type alias.');

const globs = (description: string): z.ZodType<string | string[]> =>
  z
    .union([path('A glob pattern.'), z.array(path('A glob pattern.'))], {
      error: 'a pattern or a list of patterns',
    })
    .describe(description);

const isolateSettings = z.strictObject({
  group: text('Plugins of one group share a process, and their settings must agree.').optional(),
  memory: z
    .number()
    .positive()
    .describe(
      'Megabytes of resident memory, past which the process is killed. No limit by default.',
    )
    .optional(),
  callTimeout: milliseconds(
    'Past it a call rejects with TIMEOUT. The default is 30000.',
  ).optional(),
  env: z
    .array(text('The name of a variable.'))
    .describe('The variables of the environment to pass on.')
    .optional(),
});

/** How a plugin runs. An item says it of itself, and an entry of all its plugins. */
const service = {
  required: z.boolean().describe('The application must not run without it.').optional(),
  lifecycle: z
    .boolean()
    .describe(
      'A manager awaits its start(context) before listing it, and its stop() before disposal.',
    )
    .optional(),
  isolate: z
    .union([z.boolean(), isolateSettings], { error: 'true, false or a mapping of settings' })
    .describe('Run it in a child process. Its contract must be remote.')
    .optional(),
};

const override = z.strictObject({
  enabled: enabled.optional(),
  options: options.describe("In place of the entry's options.").optional(),
  ...service,
});

const overrides = (key: string): z.ZodOptional<z.ZodRecord<z.ZodString, typeof override>> =>
  z.record(z.string(), override).describe(`The keys of single plugins, by ${key}.`).optional();

export const pluginEntry = z.strictObject({
  type: plugin,
  name: text('A name of its own, which tells two uses of one export apart.').optional(),
  enabled: enabled.optional(),
  options: options.optional(),
  as: as.optional(),
  ...service,
});

export const listSettings = z.strictObject({
  plugins: z
    .array(z.union([plugin, pluginEntry], { error: 'module#export, or a mapping with a type' }))
    .describe('The plugins, in order.')
    .optional(),
  ...service,
});

export const directorySettings = z.strictObject({
  path: path('The folder to scan, relative to this file.'),
  pattern: globs('The files to take. The default is every module.').optional(),
  recursive: z.boolean().describe('Scan sub-folders too. The default is false.').optional(),
  exclude: globs('The files and folders to leave out.').optional(),
  as: as.optional(),
  options: options.optional(),
  ...service,
  overrides: overrides('path from the scanned folder'),
});

export const packageSettings = z.strictObject({
  pattern: globs('The dependencies to take, by name, such as "myapp-plugin-*".'),
  exclude: globs('The dependencies to leave out.').optional(),
  as: as.optional(),
  options: options.optional(),
  ...service,
  overrides: overrides('package name'),
});

export const containerProviderSettings = z.strictObject({
  service: typeReference('The registered type whose registrations are the plugins.'),
});

/** The keys that every entry has. All others are the provider's settings. */
export const providerEntry = z.looseObject({
  name: text('The name that getManager, defaultProvider and extending files know this entry by.'),
  type: typeReference('list, directory, package, container, or a PluginProvider subclass.'),
  contract: typeReference('The contract that each plugin is checked against.').optional(),
  container: text('The container that constructs the plugins.').optional(),
  enabled: enabled.optional(),
});

export const builtInEntries = {
  list: listSettings.extend(providerEntry.shape),
  directory: directorySettings.extend(providerEntry.shape),
  package: packageSettings.extend(providerEntry.shape),
  container: containerProviderSettings.extend({
    ...providerEntry.shape,
    container: text('The container that holds the registrations.'),
  }),
};

export type ListSettings = z.infer<typeof listSettings>;
export type DirectorySettings = z.infer<typeof directorySettings>;
export type PackageSettings = z.infer<typeof packageSettings>;
export type ContainerProviderSettings = z.infer<typeof containerProviderSettings>;
