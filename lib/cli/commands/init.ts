import type { Command } from 'commander';
import * as fs from 'node:fs';
import { dirname, extname, join, relative, resolve, sep } from 'node:path';
import { describeCause, displayPath, PluginError } from '../../core/errors';
import { projectRoot } from '../../core/files';
import { packageFolder } from '../../loading/resolve/packages';
import { readManifest } from '../../loading/resolve/paths';
import { type CommonOptions, ExitStatus } from '../command';
import { configuration, contracts, type Dialect, type Format, plugins } from '../init-templates';
import { harmless, note, print } from '../output';

interface InitOptions extends CommonOptions {
  readonly typescript?: boolean;
}

const configurationExtensions = ['.yaml', '.yml', '.json', '.js', '.cjs', '.mjs', '.ts'];

export function define(command: Command): void {
  command.option('--typescript', 'write TypeScript, as is done anyway beside a tsconfig.json');
}

export function run(options: InitOptions): number {
  if ((options.etcd ?? options.key) !== undefined) {
    throw new PluginError('INVALID_ARGUMENT', 'init writes files, and cannot write to etcd.', {
      fix: 'Run it without --etcd and --key, and store the file with `etcdctl put`.',
    });
  }
  const named = options.config ?? (process.env.PLUGIN_BLOCK_CONFIG || undefined);
  const usual = configurationExtensions.map((extension) => resolve(`app.config${extension}`));
  const file = named === undefined ? (usual.find(exists) ?? usual[0]!) : resolve(named);
  if (exists(file)) {
    // Samples beside somebody's configuration could land in a folder that it scans.
    note(`${harmless(displayPath(file))} exists already, so nothing was written.`);
    return ExitStatus.ok;
  }

  const folder = dirname(file);
  const root = projectRoot(folder) ?? folder;
  const moduleType = moduleTypeOf(root);
  const isTyped = options.typescript === true || exists(join(root, 'tsconfig.json'));
  const dialect = isTyped ? 'typescript' : moduleType;
  const extension = isTyped ? '.ts' : '.js';
  const contractFile = freeName(folder, 'contracts', extension, contracts[dialect]);
  const pluginFile = freeName(join(folder, 'plugins'), 'hello', extension, plugins[dialect]);
  const installed = packageFolder('plugin-block', folder);
  const schema = relative(
    folder,
    join(installed ?? join(root, 'node_modules/plugin-block'), 'schemas'),
  );
  const schemaPath = `./${schema.replaceAll(sep, '/')}/app.config.schema.json`;
  const text = configuration(formatOf(file, moduleType), contractFile, schemaPath);

  // The configuration comes last, so that a run that fails half-way can be repeated.
  create(join(folder, contractFile), contracts[dialect]);
  create(join(folder, 'plugins', pluginFile), plugins[dialect]);
  create(file, text);
  if (!installed) note('Install plugin-block in this project: the contract imports it.');
  note(`Next: run \`npx plugin-block list\`, and call PluginFactory.getManager().getPlugins().`);
  return ExitStatus.ok;
}

function exists(path: string): boolean {
  try {
    // A broken link counts: writing through it would create a file somewhere else.
    return Boolean(fs.lstatSync(path));
  } catch {
    return false;
  }
}

function holds(file: string, content: string): boolean {
  try {
    return fs.readFileSync(file, 'utf8') === content;
  } catch {
    return false;
  }
}

/** A name that is not taken, unless by what an earlier run wrote. */
function freeName(folder: string, stem: string, extension: string, content: string): string {
  for (let count = 1; ; count++) {
    const name = `${stem}${count > 1 ? `-${count}` : ''}${extension}`;
    if (!exists(join(folder, name)) || holds(join(folder, name), content)) return name;
  }
}

function create(file: string, content: string): void {
  if (holds(file, content)) return;
  try {
    fs.mkdirSync(dirname(file), { recursive: true });
    fs.writeFileSync(file, content, { flag: 'wx' });
  } catch (cause) {
    const reason = `Cannot write ${displayPath(file)}: ${describeCause(cause)}`;
    throw new PluginError('WRITE_FAILED', reason, { culprit: displayPath(file), cause });
  }
  print(`Created ${harmless(displayPath(file))}`);
}

function moduleTypeOf(root: string): Dialect {
  try {
    return readManifest(root)?.type === 'module' ? 'module' : 'commonjs';
  } catch (cause) {
    const file = join(root, 'package.json');
    const reason = `Cannot tell the project's module type: ${describeCause(cause)}`;
    throw new PluginError('CONFIG_INVALID', reason, {
      location: { file },
      cause,
      fix: 'Correct that file.',
    });
  }
}

function formatOf(file: string, moduleType: Dialect): Format {
  const formats: Record<string, Format> = {
    '.yaml': 'yaml',
    '.yml': 'yaml',
    '.json': 'json',
    '.js': moduleType,
    '.cjs': 'commonjs',
    '.mjs': 'module',
    '.ts': 'typescript',
  };
  const format = formats[extname(file).toLowerCase()];
  if (format) return format;
  throw new PluginError(
    'INVALID_ARGUMENT',
    `${displayPath(file)} is no kind of configuration file.`,
    {
      culprit: file,
      fix: `End its name with one of ${configurationExtensions.join(', ')}.`,
    },
  );
}
