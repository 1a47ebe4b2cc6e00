import type { ExtensionContext } from '../../composition/extension-context';
import type { Runtime } from '../../composition/runtime';
import { type Contract, defineContract, type Params } from '../../core/contract';
import { PluginError } from '../../core/errors';
import { isRecord } from '../../core/values';

interface ValueTypes {
  /** One value, as typed. */
  text: string;
  /** Any number of values. */
  list: string[];
  /** One value, which must be a number. */
  number: number;
  /** Takes no value, and is false if left out. */
  switch: boolean;
}

/** One parameter of a command. */
export interface CommandParameter {
  /** `text` if left out. */
  readonly type?: keyof ValueTypes;
  /** What `help` says of it. */
  readonly description?: string;
  /** Makes it a mistake to leave it out. */
  readonly required?: boolean;
  /** The values that Tab offers. */
  complete?(runtime: Runtime, typed: string): Iterable<string>;
}

/** By name. Values without a name fill them in this order, switches aside. */
export type CommandParameters = Readonly<Record<string, CommandParameter>>;

type ValueOf<P> = 'type' extends keyof P
  ? ValueTypes[NonNullable<P['type']> & keyof ValueTypes]
  : string;

/** The values of a command's parameters, by name and with their types. */
export type CommandArguments<P extends CommandParameters = CommandParameters> = {
  readonly [K in keyof P]: P[K] extends { required: true } | { type: 'switch' }
    ? ValueOf<P[K]>
    : ValueOf<P[K]> | undefined;
};

/** What `execute` is given. */
export interface CommandCall<P extends CommandParameters = CommandParameters> {
  /** The values that the user typed, already checked. */
  readonly args: CommandArguments<P>;
  /** What the command before it gave; undefined for the first of a pipeline. */
  readonly input: readonly unknown[] | undefined;
  /** The runtime that the console steers. */
  readonly runtime: Runtime;
  /** The context of the console, which lasts until that closes. */
  readonly context: ExtensionContext;
  /** Aborts on Ctrl-C, and in any case once the pipeline's result has been printed. */
  readonly signal: AbortSignal;
  /** Tells the user something that is not a result. */
  note(text: string): void;
}

/** A command of the prompt. Any extension that has a plug for this contract adds one. */
export interface ConsoleCommand<P extends CommandParameters = CommandParameters> {
  /** What the user types: one word of letters, digits and dashes. */
  readonly name: string;
  /** What `help` says of it. */
  readonly description: string;
  /** Other names for it. */
  readonly aliases?: readonly string[];
  /** What it takes. */
  readonly parameters?: P;
  /** `false` makes it a mistake to pipe anything into it. */
  readonly takesInput?: boolean;
  /** Lines that `help` shows. */
  readonly examples?: readonly string[];
  /**
   * Returns what goes down the pipeline: one value, an iterable, an async iterable, or a promise
   * of one of them. To fail, it throws.
   */
  execute(call: CommandCall<P>): unknown;
}

export const ConsoleCommand: Contract<ConsoleCommand, Params, Params> =
  defineContract<ConsoleCommand>('ConsoleCommand', {
    methods: ['execute'],
    properties: ['name', 'description'],
  });

/** Makes the extension class of a command: export it from a plugin, or register it. */
export function defineCommand<const P extends CommandParameters>(
  command: ConsoleCommand<P>,
): new () => ConsoleCommand {
  const checked = command as unknown as ConsoleCommand;
  checkCommand(checked, String(command?.name));
  return class implements ConsoleCommand {
    static readonly extension = { name: checked.name, plugs: [{ contract: ConsoleCommand }] };
    readonly name = checked.name;
    readonly description = checked.description;
    readonly aliases = checked.aliases;
    readonly parameters = checked.parameters;
    readonly takesInput = checked.takesInput;
    readonly examples = checked.examples;

    execute(call: CommandCall): unknown {
      return checked.execute(call);
    }
  };
}

const TYPES: readonly unknown[] = [undefined, 'text', 'list', 'number', 'switch'];

export function checkCommand(command: ConsoleCommand, culprit: string): void {
  const demand = (holds: boolean, reason: string): void => {
    if (holds) return;
    throw new PluginError(
      'EXTENSION_INVALID',
      `The command ${culprit} is declared wrongly: ${reason}.`,
      {
        culprit,
      },
    );
  };
  const isWord = (value: unknown): boolean =>
    typeof value === 'string' && /^\p{L}[\p{L}\d_-]*$/u.test(value);
  demand(isRecord(command), 'it must be an object');
  const { name, description, aliases = [], examples = [], parameters = {} } = command;
  demand(Array.isArray(aliases) && Array.isArray(examples), 'aliases and examples must be lists');
  demand([name, ...aliases].every(isWord), 'a name must be one word of letters, digits and dashes');
  demand(typeof description === 'string', 'it needs a description');
  demand(typeof command.execute === 'function', 'it needs an execute method');
  demand(isRecord(parameters), 'parameters must be an object with a key for each');
  for (const [key, parameter] of Object.entries(parameters)) {
    demand(isWord(key), `the parameter "${key}" must be one word, with no dash in front`);
    const known = isRecord(parameter) && TYPES.includes(parameter.type);
    demand(known, `${key} must be an object whose type is text, list, number or switch`);
  }
}
