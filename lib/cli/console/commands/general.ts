import { setTimeout } from 'node:timers/promises';
import { plugTypesFor } from '../../../metrics/catalogue';
import { isInterval } from '../../../metrics/figure';
import { type CommandCall, ConsoleCommand, defineCommand } from '../command';
import { describeCommand } from '../help';
import { tableLines } from '../output';
import { Amount, cellText, rowOf } from '../rows';
import { mistake, pick } from '../selection';
import { sessionOf } from '../session';

const INTRODUCTION = [
  'list shows your plugins, why NAME explains one, and reload takes in your changes.',
  'Commands pass objects down a pipeline: get-extension Reports | get-measurement',
  'Give arguments as -Name value, or in order. Letter case is free, and * is a wildcard.',
  'For one command in full, type: help get-measurement',
];

const help = defineCommand({
  name: 'help',
  description: 'Lists the commands, or explains one.',
  takesInput: false,
  parameters: {
    Name: {
      type: 'list',
      description: 'Commands; * stands for any text.',
      complete: (runtime) =>
        plugTypesFor(runtime, ConsoleCommand.name).flatMap(({ parent }) =>
          Array.from(parent.extensions, ({ object }) => (object as ConsoleCommand).name),
        ),
    },
  },
  execute({ context, args }) {
    const all = sessionOf(context).commands.all;
    const commands = pick(
      all,
      args.Name,
      ({ name, aliases = [] }) => [name, ...aliases],
      'command',
    );
    if (commands.length === 1 && args.Name) return describeCommand(commands[0]!);
    const table = tableLines(
      commands.map(({ name, description }) => ({ Command: name, Description: description })),
    );
    return args.Name ? table : [...table, '', ...INTRODUCTION];
  },
});

function piped({ input }: Pick<CommandCall, 'input'>, name: string): readonly unknown[] {
  if (input) return input;
  throw mistake(`${name} works on the result of another command.`, `Write: get-plugin | ${name} …`);
}

function columnsNamed(values: readonly unknown[], patterns: readonly string[]): string[] {
  const columns = [...new Set(values.flatMap((value) => Object.keys(rowOf(value))))];
  return values.length === 0
    ? []
    : patterns.flatMap((it) => pick(columns, [it], (key) => [key], 'column'));
}

const sort = defineCommand({
  name: 'sort-object',
  aliases: ['sort'],
  description: 'Sorts by columns.',
  parameters: {
    Property: { type: 'list', required: true, description: 'The columns to sort by.' },
    Descending: { type: 'switch', description: 'Puts the greatest first.' },
  },
  examples: [
    'get-measurement PluginInfo loadduration | sort Current -Descending | select -First 5',
  ],
  execute(call) {
    const values = piped(call, 'sort-object');
    const columns = columnsNamed(values, call.args.Property);
    const collator = new Intl.Collator('en', { numeric: true });
    const direction = call.args.Descending ? -1 : 1;
    const compare = (a: unknown, b: unknown): number => {
      // What has no value comes last either way.
      if (a === undefined || b === undefined)
        return Number(a === undefined) - Number(b === undefined);
      const numeric = typeof a === 'number' && typeof b === 'number';
      return direction * (numeric ? a - b : collator.compare(cellText(a), cellText(b)));
    };
    return values
      .map((value) => {
        const row = rowOf(value);
        return {
          value,
          keys: columns.map((it) => (row[it] instanceof Amount ? row[it].value : row[it])),
        };
      })
      .sort((a, b) =>
        a.keys.reduce((order: number, key, at) => order || compare(key, b.keys[at]), 0),
      )
      .map(({ value }) => value);
  },
});

const select = defineCommand({
  name: 'select-object',
  aliases: ['select'],
  description: 'Keeps some columns, or the first few objects.',
  parameters: {
    Property: { type: 'list', description: 'The columns to keep.' },
    First: { type: 'number', description: 'How many objects to keep.' },
  },
  examples: ['get-plugin | select Name,File -First 10'],
  execute(call) {
    const { Property, First } = call.args;
    if (First !== undefined && !(Number.isInteger(First) && First >= 0)) {
      throw mistake(`There are no first ${First} objects.`, 'Give -First a whole number.');
    }
    const values = piped(call, 'select-object').slice(0, First);
    if (!Property) return values;
    const columns = columnsNamed(values, Property);
    return values
      .map(rowOf)
      .map((row) => Object.fromEntries(columns.map((key) => [key, row[key]])));
  },
});

const sleep = defineCommand({
  name: 'start-sleep',
  aliases: ['sleep'],
  description: 'Waits, as a script may want to while a logger runs.',
  takesInput: false,
  parameters: { Milliseconds: { type: 'number', required: true, description: 'How long.' } },
  execute({ args: { Milliseconds }, signal }) {
    if (Milliseconds === 0 || isInterval(Milliseconds))
      return setTimeout(Milliseconds, undefined, { signal });
    throw mistake(
      `Cannot wait for ${Milliseconds} ms.`,
      'Give milliseconds, from 0 to 2147483647.',
    );
  },
});

const exit = defineCommand({
  name: 'exit',
  aliases: ['quit'],
  description: 'Leaves the console, as Ctrl-D does.',
  takesInput: false,
  execute: ({ context }) => sessionOf(context).end(),
});

export const generalCommands = [sort, select, sleep, help, exit];
