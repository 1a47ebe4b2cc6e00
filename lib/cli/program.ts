import { Command, CommanderError, InvalidArgumentError, Option } from 'commander';
import { PluginError } from '../core/errors';
import { type CommandModule, ExitStatus, statusOf } from './command';
import { note, prepareOutput, printProblem, safeText } from './output';
import { escapeControls } from '../core/wording';

/** In the order of `--help`. Each is the file of its name in commands/, loaded only if it is named. */
const summaries: Record<string, string> = {
  init: 'write a working configuration, contract and plugin',
  list: 'load the plugins and list them',
  validate: 'report every problem of the configuration and its plugins',
  run: 'host the plugins until interrupted',
  why: 'explain why an extension is plugged or not',
  graph: 'print the composition as a tree, Mermaid or JSON',
  status: 'show which processes have applied a configuration in etcd',
  console: 'inspect and steer a runtime from a prompt',
  ui: 'serve a console for the browser: edit, graph and measure',
};

/** Resolves to the exit status. */
export async function runProgram(argv: readonly string[]): Promise<number> {
  prepareOutput();
  let status: number = ExitStatus.ok;
  try {
    await createProgram(argv, (result) => (status = result)).parseAsync(argv, { from: 'user' });
    return status;
  } catch (error) {
    if (error instanceof CommanderError) {
      return error.exitCode === 0 ? ExitStatus.ok : ExitStatus.badConfigurationOrUsage;
    }
    if (error instanceof PluginError) {
      printProblem(error);
      return statusOf(error);
    }
    // Users' mistakes are all PluginErrors, so this one is ours, and its stack is worth having.
    note(safeText(String((error as Error | undefined)?.stack ?? error)));
    return ExitStatus.pluginProblem;
  }
}

function createProgram(argv: readonly string[], finish: (status: number) => void): Command {
  const { version } = require('plugin-block/package.json') as { version: string };
  const program = new Command('plugin-block')
    .description('Load, check and host the plugins of an app.config file.')
    .version(version)
    .exitOverride()
    .showHelpAfterError('Add --help to see the usage.')
    .configureOutput({
      outputError: (text, write) => write(escapeControls(text, '\n')),
    })
    .enablePositionalOptions();
  addSourceOptions(program);

  for (const [name, summary] of Object.entries(summaries)) {
    const command = addSourceOptions(program.command(name).description(summary));
    if (!argv.includes(name)) continue;
    const module = require(`./commands/${name}`) as CommandModule;
    module.define?.(command);
    command.action(async () => {
      finish(await module.run({ ...program.opts(), ...command.opts() }, ...command.args));
    });
  }
  return program;
}

/** They may stand before the command's name as well as after it. */
function addSourceOptions(command: Command): Command {
  const needs = (what: string) => (text: string) => {
    if (text === '') throw new InvalidArgumentError(`It needs ${what}.`);
    return text;
  };
  const options = [
    ['-c, --config <file>', 'the configuration file to use', 'the name of a file'],
    ['--etcd <endpoints>', 'the etcd that holds the configuration, with commas', 'an address'],
    ['--key <key>', 'the key of the configuration in etcd', 'a key'],
  ] as const;
  for (const [flags, description, what] of options) {
    const option = new Option(flags, description).argParser(needs(what));
    // These commands refuse the other kind of source themselves, wherever its flags stand.
    const unfit = option.name() === 'config' ? 'status' : 'init';
    command.addOption(option.hideHelp(command.name() === unfit));
  }
  return command;
}
