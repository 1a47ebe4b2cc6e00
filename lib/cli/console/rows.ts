// How the objects of a pipeline look as rows of a table.
import { inspect } from 'node:util';
import type { ElementKind, ElementOf, ModelElement } from '../../composition/model/model';
import { displayPath, PluginError } from '../../core/errors';
import { isRecord } from '../../core/values';
import { type Measurement, scopeNamed } from '../../metrics/figure';
import { formatValue } from '../../metrics/text';
import { isBuiltIn } from '../../web/built-in';

export type Row = Record<string, unknown>;

/** A number that is shown according to its unit, and sorts as a number. */
export class Amount {
  constructor(
    readonly value: number | undefined,
    private readonly unit?: string,
  ) {}

  toString(): string {
    return formatValue(this.value, this.unit);
  }
}

export function isElement(value: unknown): value is ModelElement {
  return (
    isRecord(value) && scopeNamed(value.kind) === value.kind && 'id' in value && 'parent' in value
  );
}

export function isBuiltInElement(value: unknown): boolean {
  return isElement(value) && isBuiltIn(value);
}

export function isMeasurement(value: unknown): value is Measurement {
  return isRecord(value) && isRecord(value.figure) && isElement(value.element);
}

/** Slots and plugs share their names, so theirs go with their owner's: Reports.IExporter. */
export function titleOf(element: ModelElement): string {
  const isPart = 'type' in element || 'definition' in element;
  return isPart ? `${element.parent.name}.${element.name}` : element.name;
}

export function measurementRow({ element, figure, current, total }: Measurement): Row {
  return {
    Item: titleOf(element),
    FigureName: figure.figureName,
    Current: new Amount(current, figure.unit),
    Total: total === undefined ? undefined : new Amount(total, figure.unit),
  };
}

const names = (elements: Iterable<ModelElement>): string[] =>
  Array.from(elements, ({ name }) => name);
const path = (file: string | undefined): string | undefined => file && displayPath(file);

function optionsOf(type: ElementOf<'SlotTypeInfo'>): string[] {
  const set = (['multiple', 'unique', 'required'] as const).filter((option) => type[option]);
  const cleared = (['autoPlug', 'autoOpen'] as const).filter((option) => !type[option]);
  return [...set, ...cleared.map((option) => `no ${option}`)];
}

const DETAILS: { [K in ElementKind]: (element: ElementOf<K>) => Row } = {
  Runtime: (it) => ({ Plugins: it.plugins.size, QueueItems: it.queueLength }),
  PluginInfo: (it) => ({
    Provider: it.provider,
    Types: it.extensionTypes.size,
    Reloads: it.reloads,
    Failures: it.failures,
    File: path(it.file),
  }),
  ContractInfo: (it) => ({ Contracts: names(it.slotDefinitions), File: path(it.file) }),
  SlotDefinition: (it) => ({
    Version: it.contract?.version,
    Module: it.parent.name,
    Slots: it.slots.size,
    PlugTypes: it.plugTypes.size,
    Params: it.params.map(({ name }) => name),
  }),
  ExtensionTypeInfo: (it) => ({
    Plugin: it.parent.name,
    Instances: it.extensions.size,
    Plugs: names(it.plugTypes),
    Slots: names(it.slotTypes),
  }),
  ExtensionInfo: (it) => ({
    Plugin: it.parent.parent.name,
    State: it.state,
    Shared: it.shared,
    PluggedInto: it.plugs.flatMap((plug) => Array.from(plug.pluggedInto, titleOf)),
  }),
  PlugTypeInfo: (it) => ({
    Type: it.parent.name,
    Version: it.version,
    Registered: it.registeredIn.size,
  }),
  PlugInfo: (it) => ({
    Extension: it.parent.name,
    PluggedInto: Array.from(it.pluggedInto, titleOf),
  }),
  SlotTypeInfo: (it) => ({
    Type: it.parent.name,
    Contract: it.definition.name,
    Options: optionsOf(it),
  }),
  SlotInfo: (it) => ({
    Extension: it.parent.name,
    Open: it.isOpen,
    Options: optionsOf(it.type),
    Registered: it.registered.size,
    Plugged: it.ordered.map((plug) => plug.parent.name),
  }),
};

export function rowOf(value: unknown): Row {
  if (isElement(value)) {
    const details = DETAILS[value.kind] as (element: ModelElement) => Row;
    return { Id: value.id, Name: value.name, ...details(value) };
  }
  if (isMeasurement(value)) {
    return { Scope: value.figure.scope, ...measurementRow(value), Unit: value.figure.unit };
  }
  if (value instanceof PluginError)
    return { Code: value.code, Culprit: value.culprit, Reason: value.reason };
  return isRecord(value) && Object.keys(value).length > 0 ? value : { Value: value };
}

const MAX_LISTED = 5;

export function cellText(value: unknown): string {
  if (value === undefined || value === null) return '-';
  if (typeof value === 'string') return value.trim().replace(/\s*\n\s*/g, ' ') || '-';
  if (typeof value === 'number') return formatValue(value);
  if (typeof value === 'boolean') return value ? 'yes' : 'no';
  if (value instanceof Amount) return String(value);
  if (isElement(value)) return titleOf(value);
  if (Array.isArray(value) && !value.some(Array.isArray)) {
    const more = value.length > MAX_LISTED ? ` and ${value.length - MAX_LISTED} more` : '';
    return value.slice(0, MAX_LISTED).map(cellText).join(', ') + more || '-';
  }
  return inspect(value, { depth: 1, breakLength: Infinity, compact: true });
}
