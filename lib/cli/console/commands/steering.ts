import type { ExtensionTypeInfo, ModelElement, SlotInfo } from '../../../composition/model/model';
import { combineErrors, PluginError } from '../../../core/errors';
import { listOf } from '../../../core/wording';
import { type CommandCall, ConsoleCommand, defineCommand } from '../command';
import { titleOf } from '../rows';
import {
  elementParameter,
  inputElements,
  matcher,
  mistake,
  namesOf,
  NOUNS,
  select,
} from '../selection';

type Call = Pick<CommandCall, 'runtime' | 'input' | 'context'>;
type Target = 'ExtensionTypeInfo' | 'ExtensionInfo' | 'SlotInfo';

/** What the console and the runtime need in order to go on. */
function isVital(element: ModelElement, { context }: Call): boolean {
  if (element.kind === 'SlotInfo') return element.parent === context.extension;
  const type = element.kind === 'ExtensionInfo' ? element.parent : element;
  if (type.kind !== 'ExtensionTypeInfo') return false;
  if (type === context.extension.parent) return true;
  if (type.parent.file !== undefined) return false;
  const isCore = type.parent.name === '(core)' && type.plugTypes.length === 0;
  return isCore || type.plugTypes.some(({ name }) => name === ConsoleCommand.name);
}

/** What a change is to act on. A wildcard passes over the vital, and a name is refused. */
function targets<K extends Target>(
  call: Call,
  kind: K,
  patterns: readonly string[] | undefined,
): ReturnType<typeof select<K>> {
  const noun = NOUNS[kind];
  if (!call.input && !patterns) throw mistake(`Which ${noun}?`, 'Give a name, or pipe some in.');
  const found = select(call, kind, patterns);
  const allowed = found.filter((element) => !isVital(element, call));
  for (const pattern of patterns ?? []) {
    const fits = matcher(pattern);
    if (allowed.some((element) => fits(namesOf(element)))) continue;
    const vital = found.find((element) => fits(namesOf(element)));
    throw vital
      ? mistake(`The console cannot do without ${titleOf(vital)}.`, 'To leave, type exit.')
      : mistake(`No ${noun} matches ${pattern}.`, 'Try the pattern on a get- command first.');
  }
  return allowed;
}

/** Goes on past a failure, and reports all. */
async function forEach<T, R>(
  items: readonly T[],
  signal: AbortSignal,
  change: (item: T) => Promise<R>,
): Promise<R[]> {
  const results: R[] = [];
  const failures: PluginError[] = [];
  for (const item of items) {
    signal.throwIfAborted();
    try {
      results.push(await change(item));
    } catch (error) {
      if (!(error instanceof PluginError)) throw error;
      failures.push(error);
    }
  }
  if (failures.length > 0) throw combineErrors(failures);
  return results;
}

const create = defineCommand({
  name: 'create-extension',
  aliases: ['create'],
  description: 'Creates and starts an extension, which lives until it is released.',
  parameters: {
    Name: elementParameter('ExtensionTypeInfo'),
    Unique: { type: 'switch', description: 'Makes a new instance, and not the shared one.' },
  },
  examples: ['create-extension MetrixDocBuilder'],
  execute: (call) =>
    forEach(targets(call, 'ExtensionTypeInfo', call.args.Name), call.signal, (type) =>
      call.runtime.create(type, { unique: call.args.Unique }),
    ),
});

const release = defineCommand({
  name: 'release-extension',
  aliases: ['release'],
  description: 'Unplugs an extension from every host, and stops it.',
  parameters: { Name: elementParameter('ExtensionInfo') },
  async execute(call) {
    await forEach(
      targets(call, 'ExtensionInfo', call.args.Name),
      call.signal,
      async (extension) => {
        // It may have gone with a host that was released before it.
        if (extension.state !== 'released') await call.runtime.release(extension);
      },
    );
  },
});

interface Pair {
  readonly slot: SlotInfo;
  readonly type: ExtensionTypeInfo;
}

/** The pipeline may bring the slots or the extensions. */
function pairs(
  call: Call,
  args: { Extension?: string[]; Slot?: string[] },
  state: 'registered' | 'plugged',
): Pair[] {
  const bringsSlots = inputElements(call.input ?? []).some(({ kind }) => kind === 'SlotInfo');
  const alone = { ...call, input: undefined };
  const instances = call.runtime.elements('ExtensionInfo');
  const names = args.Extension?.map((name) =>
    String(instances.find(({ id }) => String(id) === name)?.parent.id ?? name),
  );
  const types = targets(
    bringsSlots ? alone : call,
    'ExtensionTypeInfo',
    names ?? (bringsSlots ? ['*'] : undefined),
  );
  const slots = new Set(
    targets(bringsSlots ? call : alone, 'SlotInfo', args.Slot ?? (bringsSlots ? undefined : ['*'])),
  );

  const found = types.flatMap((type) => {
    const reached =
      state === 'registered'
        ? type.plugTypes.flatMap(({ registeredIn }) => [...registeredIn])
        : [...type.extensions].flatMap(({ plugs }) =>
            plugs.flatMap((plug) => [...plug.pluggedInto]),
          );
    return [...new Set(reached)].filter((slot) => slots.has(slot)).map((slot) => ({ slot, type }));
  });
  if (found.length === 0 && types.length > 0) {
    const who = types.length === 1 ? `${types[0]!.name} is not` : 'None of these extensions is';
    const where = args.Slot || bringsSlots ? listOf(Array.from(slots, titleOf), 'or') : 'any slot';
    throw mistake(
      `${who} ${state === 'plugged' ? 'plugged into' : 'registered in'} ${where}.`,
      `Type: why ${types[0]!.name}`,
    );
  }
  const undecided = state === 'registered' && !args.Slot && !bringsSlots;
  const twice = undecided && found.find(({ type }, at) => type === found[at + 1]?.type)?.type;
  if (twice) {
    const choices = found.filter(({ type }) => type === twice).map(({ slot }) => titleOf(slot));
    throw mistake(
      `${twice.name} fits more than one slot.`,
      `Add -Slot with ${listOf(choices, 'or')}.`,
    );
  }
  return found;
}

const pairParameters = {
  Extension: elementParameter('ExtensionTypeInfo'),
  Slot: elementParameter('SlotInfo'),
};

const plug = defineCommand({
  name: 'plug-extension',
  aliases: ['plug'],
  description: 'Plugs an extension into a slot, which may be left out if only one fits.',
  parameters: pairParameters,
  examples: ['plug Csv Reports.IExporter', 'get-slot Reports.* | plug Csv'],
  async execute(call) {
    await forEach(pairs(call, call.args, 'registered'), call.signal, ({ slot, type }) =>
      call.runtime.plug(slot, type),
    );
  },
});

const unplug = defineCommand({
  name: 'unplug-extension',
  aliases: ['unplug'],
  description: 'Unplugs an extension from a slot, or from all.',
  parameters: pairParameters,
  examples: ['unplug Csv Reports.IExporter', 'get-extension Csv | unplug'],
  async execute(call) {
    await forEach(pairs(call, call.args, 'plugged'), call.signal, async ({ slot, type }) => {
      if (slot.isOpen) await call.runtime.unplug(slot, type);
    });
  },
});

function slotCommand(verb: 'open' | 'close', description: string): new () => ConsoleCommand {
  return defineCommand({
    name: `${verb}-slot`,
    aliases: [verb],
    description,
    parameters: { Name: elementParameter('SlotInfo') },
    examples: [`${verb} Reports.IExporter`, `get-extension Reports | ${verb}`],
    async execute(call) {
      await forEach(targets(call, 'SlotInfo', call.args.Name), call.signal, async (slot) => {
        if (slot.parent.state !== 'released') await call.runtime[verb](slot);
      });
    },
  });
}

export const steeringCommands = [
  create,
  release,
  plug,
  unplug,
  slotCommand('open', 'Opens a slot, which is then filled.'),
  slotCommand('close', 'Closes a slot, which unplugs all that is in it.'),
];
