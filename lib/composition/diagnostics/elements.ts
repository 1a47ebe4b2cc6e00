import { PluginError } from '../../core/errors';
import { maskSecrets } from '../../core/secrets';
import { isRecord } from '../../core/values';
import { didYouMean, listOf } from '../../core/wording';
import type { ElementKind, ElementOf, ModelElement, RuntimeInfo } from '../model/model';
import type { ElementSnapshot, RuntimeSnapshot } from './snapshot';

type Finders = { [K in ElementKind]: (root: RuntimeInfo) => ElementOf<K>[] };

const find: Finders = {
  Runtime: (root) => [root],
  PluginInfo: (root) => [...root.plugins],
  ContractInfo: (root) => [...root.contracts],
  SlotDefinition: (root) => find.ContractInfo(root).flatMap((each) => [...each.slotDefinitions]),
  ExtensionTypeInfo: (root) => find.PluginInfo(root).flatMap((each) => [...each.extensionTypes]),
  PlugTypeInfo: (root) => find.ExtensionTypeInfo(root).flatMap((each) => each.plugTypes),
  SlotTypeInfo: (root) => find.ExtensionTypeInfo(root).flatMap((each) => each.slotTypes),
  ExtensionInfo: (root) => find.ExtensionTypeInfo(root).flatMap((each) => [...each.extensions]),
  PlugInfo: (root) => find.ExtensionInfo(root).flatMap((each) => each.plugs),
  SlotInfo: (root) => find.ExtensionInfo(root).flatMap((each) => each.slots),
};

export function elementsOf<K extends ElementKind>(root: RuntimeInfo, kind: K): ElementOf<K>[] {
  const kinds = Object.keys(find);
  if (kinds.includes(kind)) return find[kind](root);
  throw new PluginError('INVALID_ARGUMENT', `There is no kind of element "${String(kind)}".`, {
    fix: didYouMean(String(kind), kinds) ?? `The kinds are ${listOf(kinds)}.`,
  });
}

export function takeSnapshot(root: RuntimeInfo, problems: readonly PluginError[]): RuntimeSnapshot {
  const ids = (elements: Iterable<ModelElement>): number[] => Array.from(elements, ({ id }) => id);
  return {
    plugins: find
      .PluginInfo(root)
      .map((each) =>
        copy(each, 'file', 'provider', 'fileSize', 'loadDuration', 'reloads', 'failures'),
      ),
    contracts: find.ContractInfo(root).map((each) => copy(each, 'file', 'fileSize')),
    slotDefinitions: find.SlotDefinition(root).map((each) => ({
      ...copy(each),
      version: each.contract?.version,
      params: [...each.params],
    })),
    extensionTypes: find.ExtensionTypeInfo(root).map((each) => copy(each)),
    plugTypes: find.PlugTypeInfo(root).map((each) => ({
      ...copy(each, 'version'),
      definition: each.definition.id,
      params: toData(each.params) as Record<string, unknown>,
    })),
    slotTypes: find.SlotTypeInfo(root).map((each) => ({
      ...copy(each, 'multiple', 'autoPlug', 'autoOpen', 'unique', 'required'),
      definition: each.definition.id,
    })),
    extensions: find
      .ExtensionInfo(root)
      .map((each) => copy(each, 'shared', 'state', 'createdAt', 'startDuration')),
    plugs: find.PlugInfo(root).map((each) => ({ ...copy(each), type: each.type.id })),
    slots: find.SlotInfo(root).map((each) => ({
      ...copy(each, 'isOpen', 'openedAt'),
      type: each.type.id,
      registered: ids(each.registered),
      plugged: ids(each.ordered),
    })),
    problems: problems.map(({ code, culprit, message }) => ({ code, culprit, message })),
  };
}

function copy<E extends Exclude<ModelElement, RuntimeInfo>, K extends keyof E = never>(
  element: E,
  ...keys: K[]
): ElementSnapshot & Pick<E, K> {
  const result = { id: element.id, name: element.name, parent: element.parent.id };
  return Object.assign(
    result,
    Object.fromEntries(keys.map((key) => [key, element[key]])) as Pick<E, K>,
  );
}

/** Parameters may hold anything, and a snapshot only what JSON can. */
function toData(value: unknown, within: readonly unknown[] = []): unknown {
  if (typeof value === 'string') return maskSecrets(value);
  if (typeof value === 'function') return `[function ${value.name}]`;
  if (typeof value === 'bigint' || typeof value === 'symbol') return String(value);
  if (within.includes(value)) return '[circular]';
  const inner = (item: unknown): unknown => toData(item, [...within, value]);
  if (Array.isArray(value)) return value.map(inner);
  if (!isRecord(value)) return value;
  if (Object.prototype.toString.call(value) !== '[object Object]')
    return maskSecrets(String(value));
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, inner(item)]));
}
