import { PluginError } from '../../core/errors';
import { layoutOf, mergeSection } from '../assembly/assemble';
import type { Content } from '../assembly/content';
import { formatPath, getKey, isList, isMapping, matchWord, type Path } from '../data';
import { TextLayer } from '../layers/layer';
import { OWN_SECTIONS } from '../layers/layouts';
import { Merger } from '../layers/merge';
import { Mistakes } from '../mistakes';
import { sectionFile, sectionOf, type Stacked } from '../assembly/stack';
import { TracedOrigin, type Traced } from '../layers/trace';
import { asTyped } from './as-typed';
import { editDocument, writable } from './edit-document';
import { firstDifference, ownPart } from './own-part';

/**
 * The text that the layer at `index` needs for the section to be `value`. It gets only what
 * differs from the layers below it, and variables wherever their values are unchanged.
 */
export function writeSection(
  content: Content,
  index: number,
  typedName: string,
  value: unknown,
  secrets: ReadonlyMap<string, string>,
): string {
  const name = matchWord(typedName, OWN_SECTIONS) ?? typedName;
  const { stack } = content.assembly;
  const target = stack[index]!;
  const layer = target.layer as TextLayer;
  const layers = stack.map((stacked) => stacked.layer);
  const merge = (some: readonly Stacked[]): Traced | undefined => {
    const mistakes = new Mistakes();
    const section = mergeSection(some, name, content.environment, mistakes);
    mistakes.throwIfAny();
    return section;
  };

  const merged = merge(stack);
  const own = sectionOf(target, name);
  const layout = layoutOf(stack, name);
  const shown = new Mistakes().attempt(() => content.section(name).data);
  const known = [...secrets, ...content.secrets];
  const wanted =
    value === undefined
      ? undefined
      : asTyped(
          { wanted: writable(value, layer.format, [name]), shown, typed: merged?.data },
          layout,
          known,
        );
  const versions = {
    merged: merged?.data,
    inherited: merge(stack.slice(0, index))?.data,
    own: own?.data,
  };
  const merger = new Merger(layers, content.environment, new Mistakes());
  const part = ownPart(wanted, versions, layout, merger);

  const path = own?.path ?? [name];
  // What brings in the section's own file is not part of the section.
  const $file =
    target.section === undefined && matchWord(name, OWN_SECTIONS)
      ? sectionFile(getKey(layer.data, name))
      : undefined;
  const $schema = path.length === 0 ? getKey(layer.data, '$schema') : undefined;
  const kept = ($file ?? $schema) ? { $schema, $file, ...(part as object) } : part;
  const edit =
    kept === undefined && path.length > 0
      ? ({ op: 'remove', path } as const)
      : ({ op: 'set', path, value: kept } as const);
  const text = editDocument(layer.text, layer.format, [edit], layer.file);

  const draft = new TextLayer(text, layer.format, layer.file, layer.directory);
  const result = merge(stack.with(index, { ...target, layer: draft }));
  const originIn = (section: Traced, at: readonly Stacked['layer'][]): TracedOrigin =>
    new TracedOrigin({ layers: at, trace: section.trace });
  const difference = firstDifference(wanted, result?.data, layout);
  if (difference) {
    throw new PluginError(
      'CONFIG_CONFLICT',
      `${formatPath([name, ...difference])} is decided by another file, so this change would have no effect.`,
      {
        location: result && originIn(result, layers.with(index, draft)).at(...difference).location,
        fix: 'Make the change in that file.',
      },
    );
  }
  if (merged && result) {
    const before = relativePaths(merged.data, originIn(merged, layers));
    for (const [key, origin] of relativePaths(
      result.data,
      originIn(result, layers.with(index, draft)),
    )) {
      const old = before.get(key);
      if (!old || old.directory === origin.directory) continue;
      throw new PluginError(
        'CONFIG_CONFLICT',
        'This change would copy a relative path into a file in another folder.',
        {
          location: old.location,
          fix: 'Make the change in the file that holds the path.',
        },
      );
    }
  }
  return text;
}

/** By their text and the names of the entries around them, which a change of order leaves alone. */
function relativePaths(section: unknown, origin: TracedOrigin): Map<string, TracedOrigin> {
  const found = new Map<string, TracedOrigin>();
  const visit = (value: unknown, path: Path, owner: string): void => {
    if (typeof value === 'string' && /(^|, ?)\.\.?[\\/]/.test(value))
      found.set(`${owner}\0${value}`, origin.at(...path));
    if (isList(value))
      value.forEach((item, step) =>
        visit(item, [...path, step], `${owner}\0${String(getKey(item, 'name'))}`),
      );
    if (isMapping(value))
      for (const [key, item] of Object.entries(value))
        visit(item, [...path, key], `${owner}\0${key}`);
  };
  visit(section, [], '');
  return found;
}
