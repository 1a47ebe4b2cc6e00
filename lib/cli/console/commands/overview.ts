import type { Runtime } from '../../../composition/runtime';
import { sameItems } from '../../../core/data';
import { displayPath } from '../../../core/errors';
import { isBuiltIn } from '../../../web/built-in';
import { readGraph } from '../../../web/graph';
import { describeState } from '../../../web/wording';
import { defineCommand } from '../command';
import type { Row } from '../rows';
import { pick } from '../selection';

const list = defineCommand({
  name: 'list-plugin',
  aliases: ['list'],
  description: "Lists the application's own plugins, with their state and where they are plugged.",
  takesInput: false,
  parameters: {
    Name: {
      type: 'list',
      description: 'Plugins or providers; * stands for any text.',
      complete: (runtime) => overview(runtime).map(({ Name }) => Name),
    },
  },
  examples: ['list', 'list Csv,Pdf', 'list | sort State'],
  execute({ runtime, args, note }) {
    const rows = overview(runtime);
    if (rows.length === 0) note('There are no plugins.');
    mentionProblems(runtime, note);
    return pick(rows, args.Name, ({ Name, Provider }) => [Name, Provider ?? Name], 'plugin');
  },
});

function overview(runtime: Runtime): (Row & { Name: string; Provider?: string })[] {
  const { nodes } = readGraph(runtime).graph;
  const places = new Map<string, string[]>();
  for (const host of nodes) {
    for (const { name, plugged } of host.slots) {
      for (const [index, key] of plugged.entries()) {
        const position = plugged.length > 1 ? ` (${index + 1} of ${plugged.length})` : '';
        places.set(key, [...(places.get(key) ?? []), `${host.name}.${name}${position}`]);
      }
    }
  }
  return nodes
    .filter(({ builtIn }) => !builtIn)
    .map((node) => ({
      Name: node.name,
      State: describeState(node),
      PluggedInto: places.get(node.key),
      Provider: node.provider,
      Source: node.file ?? node.module,
      ...(node.process && { IsolatedIn: node.process }),
    }));
}

const reload = defineCommand({
  name: 'reload-plugin',
  aliases: ['reload'],
  description: 'Takes in changes to the configuration, the folders and the code, and lists them.',
  takesInput: false,
  async execute({ runtime, note }) {
    const before = versionsIn(runtime);
    await runtime.refresh();
    const after = versionsIn(runtime);
    const rows = [...new Map([...before, ...after])].flatMap(([key, { Name, Source }]) => {
      const [old, now] = [before.get(key), after.get(key)];
      if (old && now && sameItems(old.identity, now.identity)) return [];
      return { Name, Change: !old ? 'added' : !now ? 'removed' : 'replaced', Source };
    });
    if (rows.length === 0) note('No plugin was added, replaced or removed.');
    mentionProblems(runtime, note);
    return rows;
  },
});

interface Version {
  readonly Name: string;
  readonly Source: string;
  /** Differs after new code, and after new options, which make a new instance of the same code. */
  readonly identity: readonly unknown[];
}

function versionsIn(runtime: Runtime): Map<string, Version> {
  const types = runtime.elements('ExtensionTypeInfo').filter((type) => !isBuiltIn(type));
  return new Map(
    types.map(({ name, parent, extensions }) => {
      const Source = displayPath(parent.file ?? parent.name);
      const identity = [parent.reloads, ...extensions];
      return [`${Source}#${name}`, { Name: name, Source, identity }];
    }),
  );
}

function mentionProblems({ problems: { length } }: Runtime, note: (text: string) => void): void {
  if (length === 1) note('There is 1 problem; get-problem shows it.');
  if (length > 1) note(`There are ${length} problems; get-problem shows them.`);
}

export const overviewCommands = [list, reload];
