import { activatorFor, type Definition, itemFailure, type Row } from '../../block';
import { PluginError } from '../../core/errors';
import { closest } from '../../core/wording';
import type { Declared } from '../declarations/declaration';
import type { TypeNode } from '../model/nodes';
import { type Step, wait } from '../queue/steps';
import { specOf } from './defined-spec';
import { startedOf } from './replacement';
import type { Sources } from './sources';

/** Finds the required items of a runtime that have no plugin. */
export class RequiredRows {
  /** Why versions did not start. Trying such an edit again would stop the running plugin again. */
  readonly #failed = new Map<string, readonly PluginError[]>();

  constructor(
    private readonly sources: Sources,
    private readonly typesOf: (row: Row) => TypeNode[],
    /** The contracts that slots have been declared for. */
    private readonly wanted: ReadonlySet<string>,
  ) {}

  /** What can be known before anything that runs is touched. */
  *foreseen(): Step<PluginError[]> {
    const unmet = this.sources.blankEntries;
    for (const row of this.sources.requiredRows) {
      if (this.typesOf(row).some((type) => startedOf(type).length > 0)) continue;
      const definitions = row.definitions();
      unmet.push(...row.problems);
      if (row.isRead && definitions.length + row.problems.length === 0)
        unmet.push(...noExtension(row));
      for (const definition of definitions) {
        const known = this.#failed.get(versionOf(definition));
        unmet.push(...(known ?? (yield* wait(activatorFor(definition.item).check(definition)))));
      }
    }
    return unmet;
  }

  /** Of those that a slot has wanted, the ones that did not start. */
  found(): PluginError[] {
    return this.sources.requiredRows
      .flatMap((row) => this.typesOf(row))
      .flatMap((type) => {
        const failures = startedOf(type).length > 0 ? [] : whyNotStarted(type);
        if (failures.length > 0) this.#failed.set(versionOf(specOf(type).definition), failures);
        return [...failures, ...misspeltPlugs(type, this.wanted)];
      });
  }

  /** Something else has changed, which may be what they lacked. */
  forgetFailures(): void {
    this.#failed.clear();
  }
}

/**
 * Why new code may not replace required extensions: it no longer offers a plug that has a slot,
 * so calls would go on without it. A file that is empty while it is being written is such code.
 */
export function droppedPlugsOf(
  outgoing: readonly TypeNode[],
  rows: ReadonlySet<Row>,
): PluginError[] {
  return outgoing.flatMap((type) => {
    const { row } = specOf(type);
    if (!rows.has(row) || !row.isRequired || !row.isRead) return [];
    const offered = row.definitions().flatMap(({ declaration }) => (declaration as Declared).plugs);
    const dropped = type.plugTypes.find(
      ({ name, definition }) =>
        definition.slotTypes.size > 0 && !offered.some(({ contractName }) => contractName === name),
    );
    if (!dropped) return [];
    const reason = `it is required, and its new code has no plug for ${dropped.name}.`;
    const fix = 'Declare that plug again. To do without it, take `required` off first.';
    return itemFailure(row.found!, new PluginError('EXTENSION_INVALID', reason, { fix }));
  });
}

/** Its host may yet be registered, so a plug without a slot is a mistake only beside a near name. */
function misspeltPlugs(type: TypeNode, wanted: ReadonlySet<string>): PluginError[] {
  return type.plugTypes.flatMap(({ name }) => {
    const meant = wanted.has(name) ? undefined : closest(name, wanted);
    if (!meant || type.plugTypes.some((other) => other.name === meant)) return [];
    const reason = `it is required, and no slot takes its plug for ${name}.`;
    const why = new PluginError('EXTENSION_INVALID', reason, { fix: `Did you mean ${meant}?` });
    return itemFailure(specOf(type).definition.item, why);
  });
}

function versionOf({ key, description }: Definition): string {
  return `${key}\0${description.version}`;
}

/** A folder that is required as a whole may well hold files that are no extensions. */
function noExtension({ found }: Row): PluginError[] {
  const { required } = Object(found!.provider.settings) as { required?: unknown };
  if (found!.selector === '*' && required === true) return [];
  const fix = 'Give it @plug, or a `static extension` of its own.';
  const why = new PluginError('EXTENSION_INVALID', 'it is required, and declares no extension.', {
    fix,
  });
  return [itemFailure(found!, why)];
}

function whyNotStarted({ name, failure, plugTypes, extensions }: TypeNode): PluginError[] {
  if (typeof failure === 'object') return [failure];
  const misfits = plugTypes.flatMap((plugType) =>
    [...plugType.definition.slots].flatMap((slot) => slot.links.get(plugType)?.failure ?? []),
  );
  const empty = [...extensions].flatMap(({ slots }) =>
    slots.filter(({ type, plugged }) => type.required && plugged.size === 0),
  );
  if (misfits.length > 0 || empty.length === 0) return misfits;
  const reason = `${name} is required, but cannot start while its slot ${empty[0]!.name} is empty.`;
  return [new PluginError('START_FAILED', reason, { culprit: name, fix: 'Fill that slot.' })];
}
