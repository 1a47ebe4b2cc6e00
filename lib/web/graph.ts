import { createHash } from 'node:crypto';
import type { Overview } from '../block';
import type {
  ExtensionInfo,
  ExtensionTypeInfo,
  PluginInfo,
  SlotInfo,
  SlotTypeInfo,
} from '../composition/model/model';
import type { Runtime } from '../composition/runtime';
import { displayPath, type PluginError } from '../core/errors';
import { maskSecrets } from '../core/secrets';
import { isBuiltIn } from './built-in';
import { showMembers, showProcess, toProblem } from './masking';
import type { GraphNode, GraphSlot, ModuleCost, RuntimeGraph } from './protocol';

export const digest = (text: string): string =>
  createHash('sha256').update(text).digest('base64url').slice(0, 12);

/** `subjects` has what `explain` knows each node as, by its key. */
export function readGraph(runtime: Runtime): {
  graph: RuntimeGraph;
  subjects: Map<string, string>;
} {
  const { problems, info } = runtime;
  const types = runtime.elements('ExtensionTypeInfo');
  const keys = new Map<ExtensionInfo | ExtensionTypeInfo, string>();
  const subjects = new Map<string, string>();
  for (const type of types) {
    const name = `${type.parent.file ?? type.parent.name}#${type.name}`;
    let ordinal = 0;
    for (const element of type.extensions.size > 0 ? type.extensions : [type]) {
      let key: string;
      do key = digest(`${ordinal++} ${name}`);
      while (subjects.has(key));
      subjects.set(key, name);
      keys.set(element, key);
      if (!keys.has(type)) keys.set(type, key);
    }
  }

  const blamed = blameOf(problems);
  const nodes = types.flatMap((type) => {
    const instances = type.extensions.size > 0 ? [...type.extensions] : [undefined];
    const own = blamed(type.parent, type.name);
    return instances.map((extension) => nodeOf(type, extension, keys, own));
  });
  for (const plugin of info.plugins) {
    if (plugin.extensionTypes.size > 0 || plugin.file === undefined) continue;
    const node = moduleNode(plugin, blamed(plugin));
    if (!subjects.has(node.key)) nodes.push(node);
    subjects.set(node.key, plugin.file);
  }
  markVersions(nodes, subjects, runtime.overview());
  const graph = {
    running: info.startedAt !== undefined,
    nodes,
    problems: problems.map(toProblem),
    costs: costsOf(runtime),
  };
  return { graph, subjects };
}

/** Adds what the model does not hold: refused edits, and the calls of versions that are draining. */
function markVersions(
  nodes: GraphNode[],
  subjects: Map<string, string>,
  { providers }: Overview,
): void {
  for (const { name, file, state, isRefused, calls } of providers.flatMap(
    ({ plugins }) => plugins,
  )) {
    if (!isRefused && state !== 'draining') continue;
    const versions = nodes.filter(({ key }) => subjects.get(key) === `${file}#${name}`);
    if (isRefused) for (const node of versions) node.isRefused = true;
    const leaving = versions.find((node) => node.state === 'stopping') ?? versions[0];
    if (leaving && state === 'draining') leaving.calls = (leaving.calls ?? 0) + calls;
  }
}

function costsOf(runtime: Runtime): ModuleCost[] {
  return [...runtime.info.plugins]
    .map((plugin) => ({
      module: maskSecrets(plugin.name),
      load: plugin.loadDuration ?? 0,
      start: [...plugin.extensionTypes]
        .filter((type) => !isBuiltIn(type))
        .flatMap((type) => [...type.extensions])
        .reduce((sum, extension) => sum + (extension.startDuration ?? 0), 0),
    }))
    .filter(({ load, start }) => load + start > 0)
    .sort((a, b) => b.load + b.start - (a.load + a.start));
}

/** A problem names an extension, or its module by name or by file. */
function blameOf(
  problems: readonly PluginError[],
): (plugin: PluginInfo, name?: string) => number[] {
  const byCulprit = new Map<string | undefined, number[]>();
  const byFile = new Map<string | undefined, number[]>();
  for (const [index, { culprit, location }] of problems.entries()) {
    byCulprit.set(culprit, [...(byCulprit.get(culprit) ?? []), index]);
    byFile.set(location?.file, [...(byFile.get(location?.file) ?? []), index]);
  }
  return ({ name: module, file = module, extensionTypes }, name = module) => {
    const named = [name, module, file, displayPath(file)].flatMap(
      (one) => byCulprit.get(one) ?? [],
    );
    // A class whose declaration is wrong is the culprit, but there is no node of its name.
    const located = extensionTypes.size === 0 ? (byFile.get(file) ?? []) : [];
    return [...new Set([...named, ...located])];
  };
}

/** A module that did not load, or whose plugins have neither plugs nor slots. */
function moduleNode({ name, file, provider }: PluginInfo, problems: number[]): GraphNode {
  return {
    key: digest(file ?? name),
    name: maskSecrets(name),
    state: problems.length > 0 ? 'failed' : 'plain',
    module: maskSecrets(name),
    file: file && maskSecrets(displayPath(file)),
    provider: provider && maskSecrets(provider),
    builtIn: false,
    plugs: [],
    slots: [],
    problems,
  };
}

type Keys = ReadonlyMap<ExtensionInfo | ExtensionTypeInfo, string>;

function nodeOf(
  type: ExtensionTypeInfo,
  extension: ExtensionInfo | undefined,
  keys: Keys,
  problems: number[],
): GraphNode {
  const key = keys.get(extension ?? type)!;
  const state = extension?.state ?? 'released';
  return {
    ...moduleNode(type.parent, problems),
    key,
    name: maskSecrets(type.name),
    state: state !== 'released' ? state : problems.length > 0 ? 'failed' : 'idle',
    builtIn: isBuiltIn(type),
    shared: extension?.shared,
    startDuration: extension?.startDuration,
    process: showProcess(extension?.process),
    plugs: type.plugTypes.map(({ name, version, params }) => ({
      contract: maskSecrets(name),
      version: version && maskSecrets(version),
      params: showMembers(params),
    })),
    slots: extension
      ? extension.slots.map((slot, index) => slotOf(`${key}.${index}`, slot.type, slot, keys))
      : type.slotTypes.map((slot, index) => slotOf(`${key}.${index}`, slot, undefined, keys)),
  };
}

function slotOf(
  key: string,
  type: SlotTypeInfo,
  slot: SlotInfo | undefined,
  keys: Keys,
): GraphSlot {
  const plugs = slot?.ordered ?? [];
  const plugged = new Set(plugs.map((plug) => plug.type));
  const options = {
    multiple: type.multiple,
    required: type.required,
    unique: type.unique,
    'chosen by the host': !type.autoPlug,
  };
  return {
    key,
    name: maskSecrets(type.name),
    contract: maskSecrets(type.definition.name),
    state: !slot ? 'declared' : slot.isOpen ? 'open' : 'closed',
    options: Object.entries(options).flatMap(([name, set]) => (set ? name : [])),
    plugged: plugs.flatMap((plug) => keys.get(plug.parent) ?? []),
    registered: [...(slot?.registered ?? [])].flatMap((plugType) =>
      plugged.has(plugType) ? [] : (keys.get(plugType.parent) ?? []),
    ),
  };
}
