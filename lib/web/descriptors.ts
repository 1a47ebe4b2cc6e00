import type { ModelElement } from '../composition/model/model';
import type { Runtime } from '../composition/runtime';
import { maskSecrets } from '../core/secrets';
import { formatDescriptor } from '../metrics/descriptor';
import { scopeNamed } from '../metrics/figure';
import { isBuiltIn } from './built-in';
import { knownFigures } from './figures';
import type { FoundDescriptor } from './protocol';

const MOST_EXTENSIONS = 10;

/** What may stand between the brackets of a descriptor. */
export function elementsIn(runtime: Runtime, scopeName: string): string[] {
  const scope = scopeNamed(scopeName);
  if (!scope || scope === 'Runtime') return [];
  return [...new Set(runtime.elements(scope).map(bracketsOf))].sort();
}

/** For the extensions that have `name` in theirs, the shortest first. */
export function findDescriptors(runtime: Runtime, name: string): FoundDescriptor[] {
  const figures = knownFigures(runtime);
  // The masked name is searched, or a secret could be guessed a letter at a time.
  const types = runtime
    .elements('ExtensionTypeInfo')
    .filter((type) => !isBuiltIn(type))
    .filter((type) => maskSecrets(type.name).toLowerCase().includes(name.toLowerCase()))
    .sort((a, b) => a.name.length - b.name.length)
    .slice(0, MOST_EXTENSIONS);

  const found = types.flatMap((type) => {
    const live = [...type.extensions].slice(0, 1).flatMap((it) => [it, ...it.slots, ...it.plugs]);
    return [...live, type, type.parent].flatMap((element) =>
      figures
        .filter(({ scope }) => scope === element.kind)
        .map(({ scope, figureName, description }) => ({
          extension: maskSecrets(type.name),
          descriptor: `${scope}[${bracketsOf(element)}].${figureName.replace(/^./, (first) => first.toUpperCase())}`,
          description: maskSecrets(description),
        })),
    );
  });
  return [...new Map(found.map((one) => [one.descriptor, one])).values()];
}

function bracketsOf({ kind: scope, id, name, parent }: ModelElement): string {
  const named = {
    item: name,
    parent: /^(Slot|Plug)(Type)?Info$/.test(scope) ? parent?.name : undefined,
  };
  const isSecret = Object.values(named).some((text = '') => maskSecrets(text) !== text);
  const element = isSecret ? { item: String(id) } : named;
  const whole = formatDescriptor({ scope, ...element, figureName: '', part: 'current' });
  return whole.slice(`${scope}[`.length, -'].'.length);
}
