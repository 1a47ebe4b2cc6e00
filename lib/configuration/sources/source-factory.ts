import { resolve } from 'node:path';
import { FileConfigurationSource } from './file-source';

/** Finds the application's configuration file. */
export class ConfigurationSourceFactory {
  /**
   * The source for `file`, else for the file named in PLUGIN_BLOCK_CONFIG, else for the nearest
   * app.config file from `baseDirectory` (by default the working directory) up to the project's root.
   */
  static create(options: { file?: string; baseDirectory?: string } = {}): FileConfigurationSource {
    const directory = resolve(options.baseDirectory ?? '.');
    const named = options.file || process.env.PLUGIN_BLOCK_CONFIG;
    if (named) return new FileConfigurationSource(resolve(directory, named));
    const { findConfiguration } = require('./search') as typeof import('./search');
    return new FileConfigurationSource(findConfiguration(directory));
  }
}
