import { Handle } from '../../block';
import { DisposalScope } from '../../core/disposal';
import { PluginError, splitErrors } from '../../core/errors';
import type { Class } from '../../core/values';
import { ownDeclaration } from '../declarations/declaration-reader';
import type { PluginNode, TypeNode } from '../model/nodes';
import type { Step } from '../queue/steps';
import type { Composer } from '../wiring/composer';
import { ClassSpec } from './registry';

/** What one provider that makes its own objects has given. */
export interface OwnObjectList {
  readonly provider: string;
  readonly handles: readonly Handle[];
  readonly rank: number;
}

interface Member {
  readonly type: TypeNode;
  readonly spec: ClassSpec;
  /** Keeps the provider from disposing of the object while it is still plugged. */
  readonly claim: Handle;
}

/**
 * The extensions of providers that make their own objects, as the container provider does. Each
 * object is the only instance of its type, and stays its provider's to dispose of.
 */
export class OwnObjects {
  readonly #providers = new Map<string, { plugin: PluginNode; members: Map<unknown, Member> }>();
  readonly #former: Handle[] = [];

  constructor(private readonly composer: Composer) {}

  update(lists: readonly OwnObjectList[]): Step {
    const values = new Set(lists.flatMap(({ handles }) => handles.map(({ value }) => value)));
    const members = [...this.#providers.values()].flatMap((each) => [...each.members.values()]);
    const leaving = members.filter(({ claim }) => !values.delete(claim.value));
    const isExchange = [...values].some(isExtension);
    return this.composer.seamless(
      isExchange ? leaving.map(({ type }) => type) : [],
      this.#update(lists),
    );
  }

  *#update(lists: readonly OwnObjectList[]): Step {
    const { problems, store } = this.composer;
    for (const [name, { plugin, members }] of this.#providers) {
      const handles = lists.find(({ provider }) => provider === name)?.handles ?? [];
      const current = new Set(handles.map(({ value }) => value));
      const gone = [...members.values()].filter(({ claim }) => !current.has(claim.value));
      yield this.composer.withdraw(gone.map(({ type }) => type));
      for (const { claim } of gone) members.delete(claim.value);
      this.#former.push(...gone.map(({ claim }) => claim));
      if (current.size > 0) continue;
      problems.clear(plugin);
      store.removePlugin(plugin);
      this.#providers.delete(name);
    }

    for (const list of lists) {
      const handles = list.handles.filter(({ value }) => isExtension(value));
      if (handles.length > 0) this.#add({ ...list, handles });
    }
  }

  /** Lets the objects that have been withdrawn be disposed of. */
  releaseFormer(): Promise<PluginError[]> {
    const batch = new DisposalScope('a plugin');
    for (const claim of this.#former.splice(0)) claim.releaseTo(batch);
    return batch.dispose();
  }

  releaseAll(): Promise<PluginError[]> {
    for (const { members } of this.#providers.values()) {
      for (const { claim } of members.values()) this.#former.push(claim);
    }
    return this.releaseFormer();
  }

  #add({ provider, handles, rank }: OwnObjectList): void {
    const { problems, store } = this.composer;
    const { plugin, members } = this.#providers.get(provider) ?? {
      plugin: store.addPlugin(provider, { provider, rank }),
      members: new Map<unknown, Member>(),
    };
    this.#providers.set(provider, { plugin, members });
    store.updatePlugin(plugin, { rank });

    const mistakes: PluginError[] = [];
    for (const [position, { value, name }] of handles.entries()) {
      const known = members.get(value);
      const activate = (_: Class, culprit: string): Handle => {
        // The empty scope stands in for the object's own way of being disposed of.
        const lent = { value, scope: new DisposalScope(culprit) };
        if (members.get(value)?.type.extensions.size === 0) return new Handle(lent, culprit, true);
        const reason = `Provider "${provider}" makes one ${culprit}, and a second one is asked for.`;
        const fix = 'Let the slot take the shared instance, or name the class in a list provider.';
        throw new PluginError('EXTENSION_INVALID', reason, { culprit, fix });
      };
      try {
        if (known) Object.assign(known.spec, { rank, position });
        else {
          const spec = new ClassSpec(Object(value).constructor as Class, rank, position, activate);
          const type = this.composer.introduce(plugin, spec);
          members.set(value, { type, spec, claim: new Handle({ value }, name) });
        }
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
    // Making its spec tells what is wrong with the declaration.
    return true;
  }
}
