import type { Origin } from '../../core/origin';
import { isMapping } from '../data';
import { Mistakes } from '../mistakes';

/** Short names for type references. An alias may stand for another. */
export class TypeAliases {
  /** The aliases that are defined. */
  readonly names: readonly string[];
  /** For each alias, the last one of its chain and what that stands for. */
  private readonly ends = new Map<string, { alias: string; reference: string }>();

  constructor(
    aliases: unknown,
    private readonly origin: Origin,
  ) {
    const mistakes = new Mistakes();
    const usage = 'Write `Name: ./module.js#Export`, one on each line.';
    if (aliases != null && !isMapping(aliases))
      mistakes.add(origin, 'typeAliases must be a mapping.', usage);
    const targets = new Map<string, string>();
    for (const [name, target] of isMapping(aliases) ? Object.entries(aliases) : []) {
      if (typeof target === 'string' && target !== '') targets.set(name, target);
      else mistakes.add(origin.at(name), `The type alias ${name} must name a type.`, usage);
    }
    this.names = [...targets.keys()];

    for (const name of this.names) {
      const chain = new Set<string>();
      let [alias, reference] = [name, name];
      while (targets.has(reference) && !this.ends.has(reference) && !chain.has(reference)) {
        chain.add(reference);
        [alias, reference] = [reference, targets.get(reference)!];
      }
      if (chain.has(reference)) {
        const reason = `Type aliases go round in a loop: ${[...chain, reference].join(' → ')}.`;
        mistakes.add(origin.at(name), reason, 'Let one of them name a module.');
      }
      const end = this.ends.get(reference) ?? { alias, reference };
      for (const link of chain) this.ends.set(link, end);
    }
    mistakes.throwIfAny();
  }

  /** What `text` stands for, and where that was written, which is where it resolves from. */
  resolve(text: string, origin: Origin): { reference: string; origin: Origin } {
    const end = this.ends.get(text);
    return end
      ? { reference: end.reference, origin: this.origin.at(end.alias) }
      : { reference: text, origin };
  }
}
