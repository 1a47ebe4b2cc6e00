import { DisposalScope } from '../../core/disposal';
import { PluginError, splitErrors } from '../../core/errors';
import type { Class } from '../../core/values';
import type { Composer } from '../wiring/composer';
import { ownDeclaration } from '../declarations/declaration-reader';
import type { Listing } from './sources';
import { ClassBlueprint } from './registry';
import type { Step } from '../queue/steps';
import type { PluginNode, TypeNode } from '../model/nodes';

/**
 * The extensions of providers that make their own objects, as the container provider does. Each
 * object is the only instance of its type, and stays its provider's to dispose of.
 */
export class ReadyMade {
  readonly #providers = new Map<string, { plugin: PluginNode; types: Map<object, TypeNode> }>();

  constructor(private readonly composer: Composer) {}

  *update(listed: Listing['readyMade']): Step {
    const { problems, store } = this.composer;
    for (const [name, { plugin, types }] of this.#providers) {
      const current = new Set(listed.find(({ provider }) => provider === name)?.objects);
      const gone = [...types.keys()].filter((object) => !current.has(object));
      yield this.composer.withdraw(gone.map((object) => types.get(object)!));
      for (const object of gone) types.delete(object);
      if (current.size > 0) continue;
      problems.clear(plugin);
      store.removePlugin(plugin);
      this.#providers.delete(name);
    }

    for (const { provider, objects, rank } of listed) {
      const extensions = objects.filter(isExtension);
      if (extensions.length > 0) this.#add(provider, extensions as object[], rank);
    }
  }

  #add(provider: string, objects: readonly object[], rank: number): void {
    const { problems, store } = this.composer;
    const { plugin, types } = this.#providers.get(provider) ?? {
      plugin: store.addPlugin(provider, { provider }),
      types: new Map<object, TypeNode>(),
    };
    this.#providers.set(provider, { plugin, types });
    plugin.rank = rank;

    const mistakes: PluginError[] = [];
    for (const [position, value] of objects.entries()) {
      if (types.has(value)) continue;
      try {
        const blueprint = new ClassBlueprint(value.constructor as Class, position, (_, name) => {
          if (types.get(value)?.extensions.size === 0)
            return { value, scope: new DisposalScope(name) };
          const reason = `Provider "${provider}" makes one ${name}, and a second one is asked for.`;
          const fix =
            'Let the slot take the shared instance, or name the class in a list provider.';
          throw new PluginError('EXTENSION_INVALID', reason, { culprit: name, fix });
        });
        types.set(value, this.composer.introduce(plugin, blueprint));
      } catch (error) {
        if (!(error instanceof PluginError)) throw error;
        mistakes.push(...splitErrors(error));
      }
    }
    problems.set(plugin, mistakes, plugin);
  }
}

function isExtension(object: unknown): boolean {
  try {
    return ownDeclaration(Object(object).constructor) !== undefined;
  } catch {
    // Making its blueprint tells what is wrong with the declaration.
    return true;
  }
}
