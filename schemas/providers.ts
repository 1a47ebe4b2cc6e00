import { z } from 'zod';
import { enabled, path, text, typeReference } from './common';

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

export const pluginEntry = z.strictObject({
  type: plugin,
  name: text('A name of its own, which tells two uses of one export apart.').optional(),
  enabled: enabled.optional(),
  options: options.optional(),
  as: as.optional(),
});

export const listSettings = z.strictObject({
  plugins: z
    .array(z.union([plugin, pluginEntry], { error: 'module#export, or a mapping with a type' }))
    .describe('The plugins, in order.')
    .optional(),
});

export const directorySettings = z.strictObject({
  path: path('The folder to scan, relative to this file.'),
  pattern: globs('The files to take. The default is every module.').optional(),
  recursive: z.boolean().describe('Scan sub-folders too. The default is false.').optional(),
  exclude: globs('The files and folders to leave out.').optional(),
  as: as.optional(),
  options: options.optional(),
});

export const packageSettings = z.strictObject({
  pattern: globs('The dependencies to take, by name, such as "myapp-plugin-*".'),
  exclude: globs('The dependencies to leave out.').optional(),
  as: as.optional(),
  options: options.optional(),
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

export type PluginEntry = z.infer<typeof pluginEntry>;
export type ListSettings = z.infer<typeof listSettings>;
export type DirectorySettings = z.infer<typeof directorySettings>;
export type PackageSettings = z.infer<typeof packageSettings>;
export type ContainerProviderSettings = z.infer<typeof containerProviderSettings>;
