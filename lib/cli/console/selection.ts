import type { ElementKind, ElementOf, ModelElement } from '../../composition/model/model';
import type { Runtime } from '../../composition/runtime';
import { PluginError } from '../../core/errors';
import { didYouMean, listOf } from '../../core/wording';
import { wildcard } from '../../metrics/text';
import type { CommandCall, CommandParameter } from './command';
import { cellText, isElement, isMeasurement, titleOf } from './rows';

export const NOUNS: Record<ElementKind, string> = {
  Runtime: 'runtime',
  PluginInfo: 'plugin',
  ContractInfo: 'contract module',
  SlotDefinition: 'contract',
  ExtensionTypeInfo: 'extension type',
  ExtensionInfo: 'live extension',
  PlugTypeInfo: 'plug type',
  PlugInfo: 'plug',
  SlotTypeInfo: 'slot type',
  SlotInfo: 'slot',
};

export function mistake(reason: string, fix: string): PluginError {
  return new PluginError('INVALID_ARGUMENT', reason, { fix });
}

/** Every text that an element answers to, its usual one first. */
export function namesOf(element: ModelElement): string[] {
  const names = [titleOf(element), element.name, String(element.id)];
  const type = element.kind === 'ExtensionInfo' ? element.parent : element;
  if (type.kind === 'ExtensionTypeInfo') names.push(`${type.parent.name}#${type.name}`);
  if (element.kind === 'PluginInfo') names.push(element.name.replace(/\.[cm]?[jt]sx?$/, ''));
  return names;
}

/** A wildcard is tried on the names that people see, or `*1` would also take every tenth id. */
export function matcher(pattern: string): (names: readonly string[]) => boolean {
  const fits = wildcard(pattern);
  const literal = !pattern.includes('*');
  return (names) =>
    names.some(
      (name, at) =>
        (literal || at < 2 || (name.includes('#') && pattern.includes('#'))) && fits(name),
    );
}

/** Those that answer to a pattern. A name without a wildcard must find something. */
export function pick<T>(
  all: readonly T[],
  patterns: readonly string[] | undefined,
  names: (item: T) => readonly string[],
  noun: string,
): T[] {
  if (!patterns) return [...all];
  const picked = new Set<T>();
  for (const pattern of patterns) {
    const fits = matcher(pattern);
    const found = all.filter((item) => fits(names(item)));
    for (const item of found) picked.add(item);
    if (found.length > 0 || pattern.includes('*')) continue;
    const usual = new Set(all.map((item) => names(item)[0]!));
    throw mistake(
      `No ${noun} is named ${pattern}.`,
      didYouMean(
        pattern,
        all.flatMap((item) => names(item).slice(0, 2)),
      ) ?? (usual.size > 0 ? `Name one of: ${listOf(usual, 'or')}.` : 'There is none at present.'),
    );
  }
  return all.filter((item) => picked.has(item));
}

/** A measurement stands for its element. */
export function inputElements(input: readonly unknown[]): ModelElement[] {
  return input.map((value) => {
    if (isElement(value)) return value;
    if (isMeasurement(value)) return value.element;
    throw mistake(
      `Expected plugins, extensions, slots or the like from the pipeline, not ${cellText(value)}.`,
      'Pipe in the result of a command such as get-extension, and format it last.',
    );
  });
}

/** An element with all that it belongs to, or is declared by. */
function lineOf(element: ModelElement): ModelElement[] {
  const above: (ModelElement | undefined)[] = [element.parent];
  if ('type' in element) above.push(element.type);
  if ('definition' in element) above.push(element.definition);
  return [element, ...above.flatMap((each) => (each ? lineOf(each) : []))];
}

/** The elements of a kind: all, or those that the input holds, belongs to or is. */
export function select<K extends ElementKind>(
  { runtime, input }: Pick<CommandCall, 'runtime' | 'input'>,
  kind: K,
  patterns: readonly string[] | undefined,
): ElementOf<K>[] {
  let elements: ElementOf<K>[] = runtime.elements(kind);
  if (input) {
    const given = new Set(inputElements(input));
    const owners = new Set([...given].flatMap(lineOf));
    elements = elements.filter(
      (it) => owners.has(it) || lineOf(it).some((each) => given.has(each)),
    );
  }
  return pick(elements, patterns, namesOf, NOUNS[kind]);
}

export function elementParameter(kind: ElementKind): CommandParameter & { type: 'list' } {
  const isPart = /^(Slot|Plug)(Type)?Info$/.test(kind);
  return {
    type: 'list',
    description: `The name${isPart ? ', Owner.Name' : ''} or id of each ${NOUNS[kind]}; * stands for any text.`,
    complete: (runtime: Runtime) => runtime.elements(kind).map(titleOf),
  };
}
