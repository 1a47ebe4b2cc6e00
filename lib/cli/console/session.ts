import type { ExtensionContext } from '../../composition/extension-context';
import { describeCause, PluginError } from '../../core/errors';
import { didYouMean } from '../../core/wording';
import { TextMistake } from '../../metrics/text';
import { bindArguments } from './binding';
import { type CommandArguments, ConsoleCommand } from './command';
import type { CommandTable } from './command-table';
import { describeCommand } from './help';
import { masked, render } from './output';
import { isBuiltInElement } from './rows';
import { parseLine, type Stage } from './syntax';

interface Step {
  readonly command: ConsoleCommand;
  readonly args: CommandArguments;
}

const sessions = new WeakMap<ExtensionContext, Session>();

export function sessionOf(context: ExtensionContext): Session {
  return sessions.get(context)!;
}

/** Runs command lines against one runtime. It knows nothing of where they come from. */
export class Session {
  readonly #ending = new AbortController();
  /** Aborts on `exit`, and when the runtime stops. */
  readonly ended: AbortSignal = this.#ending.signal;

  constructor(
    readonly context: ExtensionContext,
    readonly commands: CommandTable,
  ) {
    sessions.set(context, this);
    context.on(context.signal, 'abort', () => this.end());
    context.addSlot(ConsoleCommand, {
      multiple: true,
      onPlugged: ({ extension }) => {
        try {
          this.commands.add(extension);
        } catch (error) {
          context.report(error);
        }
      },
      onUnplugged: ({ extension }) => this.commands.remove(extension),
    });
  }

  end(): void {
    this.#ending.abort();
  }

  /**
   * Gives the lines to print. Nothing runs unless the whole pipeline is well formed. With `brief`,
   * a listing that was given no name only counts the built-in elements.
   */
  async execute(
    line: string,
    signal: AbortSignal,
    note: (text: string) => void,
    brief: boolean,
  ): Promise<string[]> {
    const stages = parseLine(line);
    const asking = stages.find(({ tokens }) =>
      tokens.some((it) => it.kind === 'name' && /^(\?|help)$/i.test(it.word.text)),
    );
    if (asking) return render(describeCommand(this.#command(asking, line)));
    const steps = stages.map((stage, index) => this.#prepare(stage, index > 0, line));

    const { context } = this;
    let input: unknown[] | undefined;
    for (const { command, args } of steps) {
      signal.throwIfAborted();
      try {
        const call = { args, input, context, runtime: context.runtime, signal, note };
        input = await collect(await command.execute(call), signal);
      } catch (cause) {
        if (cause instanceof PluginError) throw cause;
        const reason = `${command.name} failed: ${describeCause(cause)}`;
        throw new PluginError('RUN_FAILED', reason, {
          culprit: command.name,
          cause,
          fix: `Type: help ${command.name}`,
        });
      }
    }
    const trusted = steps.every(({ command }) => this.commands.isBuiltIn(command));
    const values = trusted ? (input ?? []) : (input ?? []).map(masked);
    const [first] = stages;
    const isBare = trusted && stages.length === 1 && first!.tokens.length === 0;
    const own = brief && isBare ? values.filter((it) => !isBuiltInElement(it)) : values;
    const hidden = values.length - own.length;
    if (hidden === 0) return render(values);
    const lead = own.length > 0 ? 'And' : 'Only';
    return [...render(own), `${lead} ${hidden} built in, which ${first!.command.text} * shows.`];
  }

  #prepare(stage: Stage, piped: boolean, line: string): Step {
    const command = this.#command(stage, line);
    if (piped && command.takesInput === false) {
      throw new TextMistake(
        `Nothing can be piped into ${command.name}.`,
        line,
        stage.command.offset,
        {
          culprit: command.name,
          fix: 'Give it a line of its own.',
        },
      );
    }
    return { command, args: bindArguments(command, stage, line) };
  }

  #command({ command: { text, offset } }: Stage, line: string): ConsoleCommand {
    const command = this.commands.find(text);
    if (command) return command;
    throw new TextMistake(`There is no command ${text}.`, line, offset, {
      culprit: text,
      fix: didYouMean(text, this.commands.names) ?? 'Type help to see the commands.',
    });
  }
}

async function collect(result: unknown, signal: AbortSignal): Promise<unknown[]> {
  if (result == null) return [];
  if (typeof result !== 'object') return [result];
  if (Symbol.iterator in result)
    return [...(result as Iterable<unknown>)].filter((it) => it != null);
  if (!(Symbol.asyncIterator in result)) return [result];
  const values: unknown[] = [];
  for await (const value of result as AsyncIterable<unknown>) {
    signal.throwIfAborted();
    if (value != null) values.push(value);
  }
  return values;
}
