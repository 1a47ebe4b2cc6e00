import { TextLayer, type Layer } from '../layers/layer';
import { inferLayout, OWN_SECTIONS, ownLayouts, type Layout } from '../layers/layouts';
import { Merger } from '../layers/merge';
import { requireMemory, weigh, type Rate } from '../memory';
import type { Mistakes } from '../mistakes';
import type { OwnSections } from '../validation/own-sections';
import { sectionOf, StackBuilder, type Stacked, type StackOptions } from './stack';
import { TracedOrigin, type Traced } from '../layers/trace';
import { getOwn, matchWord } from '../data';
import type { Environment } from '../layers/variables';

/** The application's own data is only merged and copied. */
const COPIED: Rate = { item: 40, member: 400 };
/** Each of our own values may be a mistake with several issues, or a plugin with a problem. */
const VALIDATED: Rate = {
  item: 4000,
  member: 4000,
  under: (key) => matchWord(key, ['options', 'value']) && COPIED,
};
/** Here the other keys hold one word, or options, or the settings of a custom provider. */
const PROVIDERS: Rate = {
  ...VALIDATED,
  under(key) {
    if (matchWord(key, ['pluginProviders', 'plugins'])) return PROVIDERS;
    const isOurs = matchWord(key, ['typeAliases', 'pattern', 'exclude', 'overrides', 'isolate']);
    return isOurs ? VALIDATED : COPIED;
  },
};

/** The layers of a configuration, and our sections: valid, with their secrets still as typed. */
export interface Assembly {
  readonly stack: readonly Stacked[];
  readonly sections: OwnSections<Traced>;
}

/** What is wrong goes to `options.mistakes`; for `faulty`, see `checkOwnSections`. */
export function assemble(
  root: Layer,
  overlaid: string | undefined,
  options: StackOptions,
  faulty?: Set<unknown>,
): Assembly {
  const { environment, mistakes } = options;
  const builder = new StackBuilder(options);
  builder.add(root);
  if (overlaid !== undefined) builder.addOverlay(overlaid);
  if (!builder.complete) throw mistakes.toError();

  const { stack } = builder;
  const layers = stack.map(({ layer }) => layer);
  const merged = OWN_SECTIONS.flatMap((name) => {
    const section = mergeSection(stack, name, environment, mistakes);
    if (!section) return [];
    const origin = new TracedOrigin({ layers, trace: section.trace });
    return [[name, { ...section, origin }] as const];
  });
  if (merged.length === 0) return { stack, sections: {} };
  const { checkOwnSections } =
    require('../validation/own-sections') as typeof import('../validation/own-sections');
  const checked = checkOwnSections(Object.fromEntries(merged), environment, mistakes, faulty);
  const sections = merged.map(([name, { trace }]) => [name, { data: checked[name], trace }]);
  return { stack, sections: Object.fromEntries(sections) as OwnSections<Traced> };
}

/** Undefined if no layer has the section. */
export function mergeSection(
  stack: readonly Stacked[],
  name: string,
  environment: Environment,
  mistakes: Mistakes,
): Traced | undefined {
  // The data of a program is in memory already, and may contain itself.
  const texts = stack.filter(({ layer }) => layer instanceof TextLayer);
  const rate =
    name === 'pluginConfiguration' ? PROVIDERS : getOwn(ownLayouts, name) ? VALIDATED : COPIED;
  const bytes = texts.reduce(
    (sum, stacked) => sum + weigh(sectionOf(stacked, name)?.data, rate),
    0,
  );
  requireMemory(bytes, texts.at(-1)?.layer.file);

  const layout = layoutOf(stack, name);
  const merger = new Merger(
    stack.map(({ layer }) => layer),
    environment,
    mistakes,
  );
  return stack.reduce<Traced | undefined>((parent, stacked, layer) => {
    const section = sectionOf(stacked, name);
    if (!section) return parent;
    return merger.merge(
      parent,
      { data: section.data, trace: { layer, path: section.path } },
      layout,
    );
  }, undefined);
}

export function layoutOf(stack: readonly Stacked[], name: string): Layout {
  const own = getOwn(ownLayouts, name) as Layout | undefined;
  return own ?? inferLayout(stack.map((stacked) => sectionOf(stacked, name)?.data));
}
