import { describeProcess } from '../../block';
import { displayPath, type PluginError } from '../../core/errors';
import { closest, didYouMean, listOf } from '../../core/wording';
import type {
  ExtensionNode,
  Link,
  PluginNode,
  PlugTypeNode,
  SlotNode,
  TypeNode,
} from '../model/nodes';
import { isModuleNamed, qualifiedName, typesNamed } from './lookup';
import type { ProblemList } from '../model/problem-list';
import { obstacleOf } from '../wiring/obstacle';
import { formatCycle, waitingCycles } from '../wiring/reachability';
import { performNow, type Step } from '../queue/steps';
import { isCore, type TypeStore } from '../model/type-store';

/** What `runtime.explain` answers. */
export interface Explanation {
  /** Whether it is plugged into at least one slot. */
  plugged: boolean;
  /** Sentences, each leading to the next, down to the root cause. */
  reasons: string[];
}

interface Subject {
  readonly store: TypeStore;
  readonly problems: ProblemList;
}

const MAX_REASONS = 60;

/** Reads the model, and neither changes nor loads anything. */
export function explain(subject: Subject, name: string): Explanation {
  const explainer = new Explainer(subject);
  const plugins = [...subject.store.root.plugins];
  const modules = plugins.filter((plugin) => isModuleNamed(plugin, name));
  let types = typesNamed(subject.store, name);
  if (types.length === 0) types = modules.flatMap(({ extensionTypes }) => [...extensionTypes]);

  if (types.length === 0) {
    // A class that declares nothing is unknown by its name, but its file is usually named after it.
    const namesakes = plugins.filter((plugin) => isNamedAfter(plugin, name));
    explainer.unknown(name, modules.length > 0 ? modules : namesakes);
  }
  for (const type of types) {
    if (types.length > 1) explainer.say(`${qualifiedName(type)}:`);
    performNow(explainer.type(type));
  }
  return { plugged: types.some(isPlugged), reasons: explainer.reasons() };
}

export function explainLink(subject: Subject, link: Link): string[] {
  const explainer = new Explainer(subject);
  performNow(explainer.link(link));
  return explainer.reasons();
}

function isNamedAfter({ name, extensionTypes }: PluginNode, className: string): boolean {
  const letters = (text: string): string => text.replace(/\.\w+$|[-_]/g, '').toLowerCase();
  return extensionTypes.size === 0 && letters(name) === letters(className);
}

/** A module's extensions are replaced together, so an edit of one may be what holds back another. */
function whatChanged(plugin: PluginNode): string {
  const edited = (part: 'code' | 'item'): string[] =>
    plugin.listTypes().flatMap(({ name, spec }) => (spec.pendingEdit?.()[part] ? name : []));
  const reconfigured = [...new Set(edited('item'))];
  const parts = edited('code').length > 0 ? [plugin.name] : [];
  if (reconfigured.length > 0) parts.push(`the configuration of ${listOf(reconfigured)}`);
  // What is left is a change of its services or of its entry's contract, in a file or in code.
  return parts.join(' and ') || `what ${plugin.name} depends on`;
}

function isPlugged({ extensions }: TypeNode): boolean {
  return [...extensions].some(({ holders }) => [...holders].some(({ plugged }) => plugged));
}

class Explainer {
  readonly #reasons = new Set<string>();
  readonly #seen = new Set<object>();

  constructor(private readonly subject: Subject) {}

  /** The middle of a very long chain says nothing that its ends do not. */
  reasons(): string[] {
    const reasons = [...this.#reasons];
    const extra = reasons.length - MAX_REASONS;
    if (extra > 1) reasons.splice(MAX_REASONS / 2, extra, `(${extra} more steps)`);
    return reasons;
  }

  say(reason: string): void {
    this.#reasons.add(reason);
  }

  unknown(name: string, modules: readonly PluginNode[]): void {
    const { store, problems } = this.subject;
    if (store.root.startedAt === undefined) return this.say('The runtime is not running.');
    for (const plugin of modules) {
      if (problems.of(plugin).length > 0) this.#blame(problems.of(plugin));
      else {
        this.say(`${displayPath(plugin.file ?? plugin.name)} declares no extension.`);
        if (isModuleNamed(plugin, name)) continue;
        this.say(
          'A manager needs none. For a runtime, give its class @plug, @slot or a `static extension` of its own.',
        );
      }
    }
    if (modules.length > 0) return;
    const own = problems.all.filter(({ culprit }) => culprit === name);
    if (own.length > 0) return this.#blame(own);
    const hint = didYouMean(
      name,
      [...store.types()].map((type) => type.name),
    );
    this.say(`No extension is named ${name}.${hint ? ` ${hint}` : ''}`);
    this.#mentionBrokenModules();
  }

  *type(type: TypeNode): Step {
    if (!this.#first(type)) return;
    const kept = this.subject.problems.of(type.parent);
    if (isCore(type)) this.say(`${type.name} is the root, which no slot holds.`);
    else if (typeof type.failure === 'object') this.#blame([type.failure]);
    else if (type.removed) this.say(`This version of ${type.name} is on its way out.`);
    else if (type.plugTypes.length === 0 && type.extensions.size === 0) {
      this.say(`${type.name} has no plug, so no slot takes it. An application plugs into Startup.`);
    } else {
      for (const plugType of type.plugTypes) yield this.#plugType(plugType);
      for (const extension of type.extensions) {
        if (extension.pinned) this.say(`${type.name} was created by hand.`);
        yield this.#waiting(extension);
      }
    }
    for (const { handle, process } of type.extensions) {
      if (process) this.say(`${type.name} is isolated in ${describeProcess(process)}.`);
      if (!handle.isDraining) continue;
      const held = handle.calls === 1 ? '1 call holds' : `${handle.calls} calls hold`;
      this.say(
        `${type.name} is draining: it is stopped once its calls have ended, and ${held} it.`,
      );
    }
    if (kept.length === 0) return;
    this.say(`The latest change to ${whatChanged(type.parent)} is not in force, or not all of it.`);
    this.#blame(kept);
  }

  *link(link: Link): Step {
    const { slot, plugType } = link;
    const { name, failure, lineage } = plugType.parent;
    const obstacle = obstacleOf(link);
    if (obstacle === 'plugged') this.say(`${name} is plugged into ${slot.fullName}.`);
    else if (obstacle === 'misfit') this.#blame([link.failure!]);
    else if (obstacle === 'failed' && typeof failure === 'object') this.#blame([failure]);
    else if (obstacle === 'unwanted' && slot.choices?.get(lineage) === false) {
      this.say(`${name} was unplugged from ${slot.fullName} by hand.`);
    } else if (obstacle === 'unwanted') {
      this.say(`${name} is registered in ${slot.fullName}, but the host has not chosen it.`);
    } else if (obstacle === 'occupied') {
      const occupant = [...slot.plugged][0]!.parent.name;
      this.say(`The slot ${slot.fullName} holds one plug, and is taken by ${occupant}.`);
    } else if (obstacle === 'reserved') {
      this.say(`The slot ${slot.fullName} is kept for the next version of the plug that it had.`);
    } else if (link.extension?.state === 'waiting') yield this.#waiting(link.extension);
    else this.say(`${name} is about to be plugged into ${slot.fullName}.`);
  }

  *#plugType(plugType: PlugTypeNode): Step {
    const { definition, parent: type } = plugType;
    const links = [...definition.slots].flatMap((slot) => slot.links.get(plugType) ?? []);
    for (const link of links) yield this.link(link);
    if (links.length > 0) return;

    this.say(`${type.name} offers ${definition.name}, but there is no open slot for it.`);
    const hosts = [...definition.slotTypes].filter(({ parent }) => parent !== type);
    if (hosts.length === 0) this.#nobody(definition.name, 'has a slot for', 'slotTypes');
    for (const slot of definition.slots) {
      if (slot.parent.parent === type) continue;
      this.say(`The slot ${slot.fullName} is closed.`);
      yield this.#waiting(slot.parent);
    }
    for (const { parent: host } of hosts.filter(({ parent }) => parent.extensions.size === 0)) {
      this.say(`${host.name} has a slot for ${definition.name}, but is not running.`);
      yield this.type(host);
    }
  }

  *#waiting(extension: ExtensionNode): Step {
    if (extension.state !== 'waiting' || !this.#first(extension)) return;
    for (const slot of extension.slots) {
      if (slot.type.required && slot.pluggedCount === 0) yield this.#emptySlot(slot);
    }
  }

  *#emptySlot(slot: SlotNode): Step {
    const state = slot.isOpen ? 'empty' : 'closed';
    this.say(`${slot.parent.name} cannot start, as its required slot ${slot.name} is ${state}.`);
    if (!slot.isOpen) return;
    if (slot.links.size === 0) this.#nobody(slot.type.definition.name, 'offers', 'plugTypes');
    for (const link of slot.links.values()) {
      const { extension } = link;
      if (extension && this.#seen.has(extension)) {
        const [ring] = waitingCycles([extension]);
        if (ring) this.say(`They wait for each other in a cycle: ${formatCycle(ring)}.`);
      } else yield this.link(link);
    }
  }

  #nobody(contract: string, verb: string, side: 'slotTypes' | 'plugTypes'): void {
    const others = [...this.subject.store.definitions.values()]
      .filter((definition) => definition.name !== contract && definition[side].size > 0)
      .map(({ name }) => name);
    const near = closest(contract, others);
    this.say(`No extension ${verb} ${contract}.${near ? ` One ${verb} ${near}.` : ''}`);
    this.#mentionBrokenModules();
  }

  /** What a module that does not load would have declared is not known, so each is a suspect. */
  #mentionBrokenModules(): void {
    const { store, problems } = this.subject;
    const broken = [...store.root.plugins].filter(
      (plugin) => plugin.extensionTypes.size === 0 && problems.of(plugin).length > 0,
    );
    const names = broken.map(({ name }) => name);
    if (names.length > 0) this.say(`It may be in ${listOf(names, 'or')}, which failed to load.`);
    for (const plugin of broken.slice(0, 5)) this.#blame(problems.of(plugin));

    const ofProviders = problems.of(store.root);
    if (ofProviders.length > 0) this.say('It may be among what the providers could not find.');
    this.#blame(ofProviders.slice(0, 5));
  }

  #blame(problems: readonly PluginError[]): void {
    for (const { code, reason } of problems) this.say(`${reason} (${code})`);
  }

  #first(element: object): boolean {
    return !this.#seen.has(element) && Boolean(this.#seen.add(element));
  }
}
