import { copyData, isMapping, setOwn } from '../../core/data';
import type { Origin } from '../../core/origin';
import { isList, toBoolean, valueAt } from '../data';
import { typedAt } from '../layers/trace';
import { alternatives, type Issue } from './issues';

interface Conversion {
  readonly original: unknown;
  /** The other kinds that are left to try. Each is tried once, so converting comes to an end. */
  untried: unknown[];
  /** Set until the schema has answered for a kind that it did not ask for in zod's exact terms. */
  guess?: { readonly round: number; readonly wasNamed: boolean } | undefined;
}

/** A copy of a value, whose single values are converted to the kinds that a schema asks for. */
export class Conversions {
  readonly #root: { value: unknown };
  readonly #byPath = new Map<string, Conversion>();
  #round = 0;

  constructor(
    value: unknown,
    private readonly origin: Origin,
  ) {
    this.#root = { value: copyData(value) };
  }

  get value(): unknown {
    return this.#root.value;
  }

  /** Whether the value has changed, so that the schema should see it again. */
  respondTo(issues: readonly Issue[]): boolean {
    this.#round++;
    const changed = new Set<string>();
    const visit = (issue: Issue): void => {
      for (const inner of alternatives(issue)) inner.forEach(visit);
      const id = JSON.stringify(issue.path.map(String));
      const path = ['value', ...issue.path];
      const holder = valueAt(this.#root, path.slice(0, -1));
      if (changed.has(id) || !(isList(holder) || isMapping(holder))) return;
      let conversion = this.#byPath.get(id);
      if (!conversion) {
        const original = valueAt(this.#root, path);
        const origin = this.origin.at(...(issue.path as (string | number)[]));
        this.#byPath.set(id, (conversion = { original, untried: otherKinds(original, origin) }));
      }
      const replacement = this.#next(conversion, issue);
      if (replacement === undefined) return;
      setOwn(holder, path.at(-1)!, replacement);
      changed.add(id);
    };
    issues.forEach(visit);
    return changed.size > 0;
  }

  #next(conversion: Conversion, issue: Issue): unknown {
    const { original, untried, guess } = conversion;
    if (guess) {
      conversion.guess = undefined;
      // After a wrong guess the schema would complain of the kind, and not of the real mistake.
      const isOfGuess = guess.round === this.#round - 1;
      if (isOfGuess && (!guess.wasNamed || asksFor(issue, original))) return original;
      conversion.untried = [];
      return undefined;
    }
    const named = untried.find((other) => asksFor(issue, other));
    if (issue.code !== 'standard') {
      if (named !== undefined) conversion.untried = [];
      return named;
    }
    const next = named ?? untried[0];
    if (next === undefined) return undefined;
    conversion.untried = untried.filter((other) => other !== next);
    conversion.guess = { round: this.#round, wasNamed: named !== undefined };
    return next;
  }
}

/** What the same characters in a file or a variable could also mean. */
function otherKinds(value: unknown, origin: Origin): unknown[] {
  const kinds: unknown[] = [];
  if (typeof value === 'number') kinds.push(toBoolean(value));
  // As typed, or version 1.10 would become "1.1".
  if (typeof value === 'number' || typeof value === 'boolean') {
    kinds.push(typedAt(origin) ?? String(value));
  }
  if (typeof value === 'string') {
    if (/^\s*[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?\s*$/i.test(value)) kinds.push(Number(value));
    if (/^\s*[-+]?\d+\s*$/.test(value)) kinds.push(BigInt(value));
    kinds.push(toBoolean(value));
  }
  return kinds.filter((other) => other !== undefined);
}

function asksFor(issue: Issue, value: unknown): boolean {
  const kind = typeof value;
  if (issue.code === 'standard') {
    const words = typeof issue.expected === 'string' ? issue.expected : issue.message;
    return new RegExp(`\\b${kind}\\b`).test(words);
  }
  // zod 3 gives a literal as what it expected, and the members of an enum as 'a' | 'b'.
  const literals =
    issue.code === 'invalid_literal' ? [issue.expected] : (issue.values ?? issue.options ?? []);
  if (issue.expected === kind || (kind === 'number' && issue.expected === 'int')) return true;
  if (typeof value !== 'string') return literals.some((literal) => typeof literal === kind);
  return literals.includes(value) || String(issue.expected).includes(`'${value}'`);
}
