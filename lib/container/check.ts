import { PluginError } from '../core/errors';
import { mayHaveMember } from '../core/class-source';
import type { Role } from './declarations';
import { isAdopted, targetOf } from './adoption';
import { dependenciesOf, type Dependency, type ServiceClass, typeName } from './injection';
import {
  classRecipe,
  injectionsOf,
  missingMethod,
  ownRegistration,
  type Recipe,
  serviceRecipe,
} from './recipe';
import type { Registration } from './registration';
import type { Registry } from './registry';
import { type Step, Trail } from './trail';

interface Node {
  readonly step: Step;
  recipe(): Recipe | { value: unknown };
}

/** Follows the declared dependencies and collects each mistake once. It constructs nothing. */
class Check {
  readonly problems: PluginError[] = [];
  readonly #trail = new Trail();
  readonly #visited = new Set<object>();
  #tooDeep = false;

  constructor(private readonly registry: Registry) {}

  ofService(registration: Registration): Node {
    return { step: registration, recipe: () => serviceRecipe(registration, this.#trail) };
  }

  ofClass(Class: ServiceClass, label: string, role: Role, own?: Registration): Node {
    return {
      step: { identity: own ?? Class, label, origin: own?.origin },
      recipe: () => classRecipe(Class, role, own, this.#trail),
    };
  }

  visit(node: Node): void {
    if (this.#visited.has(node.step.identity)) return;
    this.#collect(() =>
      this.#trail.within(node.step, () => {
        for (const next of this.dependencies(node)) this.visit(next);
        this.#visited.add(node.step.identity);
      }),
    );
  }

  /** What it uses directly, each once. */
  dependencies(node: Node): Node[] {
    const recipe = this.#collect(node.recipe);
    if (!recipe || 'value' in recipe) return [];
    const { Class } = recipe;
    for (const call of recipe.methods) {
      if (mayHaveMember(Class, call.name)) continue;
      this.problems.push(missingMethod(Class, call, this.#trail));
    }

    const nodes = injectionsOf(recipe)
      .flatMap(dependenciesOf)
      .flatMap((dependency) => this.#servers(dependency));
    return [...new Map(nodes.map((each) => [each.step.identity, each])).values()];
  }

  #servers(dependency: Dependency): Node[] {
    const { registry } = this;
    const match = this.#collect(() => registry.match(dependency, this.#trail));
    if (!match) return [];
    const { registrations, inherited, unregistered } = match;
    const ofClass = (Class: ServiceClass): Node => this.ofClass(Class, typeName(Class), 'service');
    if (unregistered) return [ofClass(unregistered)];

    const adopted = (
      inherited ? registry.parent.registrationsOf(inherited, dependency.kind === 'all') : []
    )
      .map((registration) => isAdopted(registration, registry) && targetOf(registration))
      .flatMap((target) => {
        if (typeof target === 'function') return [ofClass(target)];
        return target ? dependenciesOf(target).flatMap((each) => this.#servers(each)) : [];
      });
    return [...adopted, ...registrations.map((each) => this.ofService(each))];
  }

  #collect<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof PluginError)) throw error;
      // The rest of a chain that is too long would only say so again.
      const tooDeep = error.code === 'LIMIT_EXCEEDED';
      if (!tooDeep || !this.#tooDeep) this.problems.push(error);
      this.#tooDeep ||= tooDeep;
      return undefined;
    }
  }
}

export function checkRegistry(registry: Registry): PluginError[] {
  const { registrations } = registry;
  const survey = new Check(registry);
  const used = new Set(
    registrations
      .flatMap((registration) => survey.dependencies(survey.ofService(registration)))
      .map(({ step }) => step.identity),
  );
  // Those that nothing uses go first, so that each path is shown from its very start.
  const check = new Check(registry);
  const starts = registrations.filter((registration) => !used.has(registration));
  for (const registration of [...starts, ...registrations]) {
    check.visit(check.ofService(registration));
  }
  return check.problems;
}

export function checkClass(
  registry: Registry,
  Class: ServiceClass,
  label: string,
  role: Role,
): PluginError[] {
  const check = new Check(registry);
  check.visit(check.ofClass(Class, label, role, ownRegistration(Class, registry)));
  return check.problems;
}
