import type { ElementKind } from '../../../composition/model/model';
import { didYouMean } from '../../../core/wording';
import { isBuiltIn } from '../../../web/built-in';
import { type ConsoleCommand, defineCommand } from '../command';
import { titleOf } from '../rows';
import { elementParameter, matcher, mistake, namesOf, select } from '../selection';

function lister(
  name: string,
  kind: ElementKind,
  description: string,
  ...aliases: string[]
): new () => ConsoleCommand {
  return defineCommand({
    name,
    description,
    aliases,
    parameters: { Name: elementParameter(kind) },
    execute: (call) =>
      select(call, kind, call.args.Name).sort(
        (a, b) => Number(isBuiltIn(a)) - Number(isBuiltIn(b)),
      ),
  });
}

const getProblem = defineCommand({
  name: 'get-problem',
  description: 'Lists what is wrong with the runtime.',
  takesInput: false,
  execute: ({ runtime }) => runtime.problems,
});

const why = defineCommand({
  name: 'why',
  description: 'Explains why an extension is plugged, or is not.',
  parameters: {
    Name: {
      type: 'list',
      description: 'The name of each extension type or plugin; * stands for any text.',
      complete: (runtime) => runtime.elements('ExtensionTypeInfo').map(titleOf),
    },
  },
  examples: ['why Csv', 'get-plugin exporters.js | why'],
  execute({ runtime, input, args }) {
    if (!input && !args.Name) throw mistake('why needs a name.', 'Write: why Csv');

    const types = select({ runtime, input }, 'ExtensionTypeInfo', undefined);
    const names = (args.Name ?? ['*']).flatMap((pattern) => {
      const fits = matcher(pattern);
      const found = types.filter((type) => fits(namesOf(type)));
      if (found.length > 0 || pattern.includes('*')) {
        return found.map(({ name, parent }) =>
          pattern.includes('#') ? `${parent.name}#${name}` : name,
        );
      }
      // A module that failed to load has no types, but the runtime can still say why.
      const known = [
        ...runtime.elements('PluginInfo').flatMap(namesOf),
        ...runtime.problems.flatMap(({ culprit }) => culprit ?? []),
      ];
      const name = known.find((each) => fits([each]));
      if (name !== undefined) return name;
      throw mistake(
        `No extension or plugin is named ${pattern}.`,
        didYouMean(pattern, [...types, ...runtime.elements('PluginInfo')].map(titleOf)) ??
          'get-extensiontype and get-problem show what was found.',
      );
    });
    return [...new Set(names)].flatMap((name) => {
      const { plugged, reasons } = runtime.explain(name);
      return [`${name}: ${plugged ? 'plugged' : 'not plugged'}`, ...reasons.map((it) => `  ${it}`)];
    });
  },
});

export const listingCommands = [
  lister('get-plugin', 'PluginInfo', 'Lists plugin modules.'),
  lister('get-contract', 'ContractInfo', 'Lists the modules that define contracts.'),
  lister('get-slotdefinition', 'SlotDefinition', 'Lists contracts.'),
  lister('get-extensiontype', 'ExtensionTypeInfo', 'Lists extension types.', 'get-type'),
  lister('get-extension', 'ExtensionInfo', 'Lists live extensions.'),
  lister('get-slottype', 'SlotTypeInfo', 'Lists the slots that types declare.'),
  lister('get-slot', 'SlotInfo', 'Lists live slots, with what is plugged into them.'),
  lister('get-plugtype', 'PlugTypeInfo', 'Lists the plugs that types declare.'),
  lister('get-plug', 'PlugInfo', 'Lists live plugs, with where they go.'),
  getProblem,
  why,
];
