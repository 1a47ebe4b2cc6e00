import type { ExtensionContext } from '../composition/extension-context';
import type { ModelElement } from '../composition/model/model';
import { PluginError } from '../core/errors';
import { didYouMean, listOf } from '../core/wording';
import type { Descriptor } from './descriptor';
import { type Figure, type Measurement, type Scope, scopeNamed, SCOPES } from './figure';
import type { FigureSlot, FigureUser } from './figure-slot';
import type { FollowedValue } from './following';

const slots = (): typeof import('./figure-slot') => require('./figure-slot');
const catalogue = (): typeof import('./catalogue') => require('./catalogue');
const following = (): typeof import('./following') => require('./following');

interface Mark {
  readonly scope: Scope;
  readonly figureName: string;
  assign(target: object, figure: Figure | undefined): void;
}

// A legacy decorator marks the prototype, and a standard one each instance.
const marks = new WeakMap<object, Mark[]>();

/** Works as a legacy decorator, as a standard one, and as a plain call with an object and a key. */
export type FigureDecorator = (target: unknown, member: unknown, descriptor?: unknown) => void;

interface MemberContext {
  readonly access: { set?(target: object, value: unknown): void };
  addInitializer(initializer: (this: object) => void): void;
}

/** Marks a property or a setter, which a MetrixHelper then sets to the figure. */
export function setFigure(scope: Scope, figureName: string): FigureDecorator {
  const wanted = checkName(scope, figureName);
  const mark = (holder: object, assign: Mark['assign']): void =>
    void marks.set(holder, [...(marks.get(holder) ?? []), { ...wanted, assign }]);

  return (target, member) => {
    const standard = member as Partial<MemberContext> | undefined;
    if (standard?.access?.set) {
      const { set } = standard.access;
      standard.addInitializer?.(function () {
        mark(this, set);
      });
    } else if (Object(target) === target && ['string', 'symbol'].includes(typeof member)) {
      mark(target as object, (object, figure) => {
        (object as Record<PropertyKey, unknown>)[member as PropertyKey] = figure;
      });
    } else throw new PluginError('INVALID_ARGUMENT', '@setFigure goes on a property or a setter.');
  };
}

/**
 * Plugs figures on behalf of an extension, until that stops or the helper is disposed of. Made in
 * `start`, it has set the marked properties of `target` by the time that `run` is called.
 */
export class MetrixHelper {
  readonly #slot: FigureSlot;
  readonly #context: ExtensionContext;
  /** The figures for marked properties that are not set yet. */
  readonly #awaited = new Set<Omit<Mark, 'assign'>>();
  #disposed = false;

  constructor(context: ExtensionContext, target?: object) {
    if (typeof context?.addSlot !== 'function') {
      throw new PluginError('INVALID_ARGUMENT', "A MetrixHelper needs an extension's context.", {
        fix: 'Write new MetrixHelper(context, this) in start(context) or run(context).',
      });
    }
    this.#context = context;
    this.#slot = new (slots().FigureSlot)(context);
    for (let level = target; level; level = Object.getPrototypeOf(level)) {
      for (const { assign, ...wanted } of marks.get(level) ?? []) {
        this.#awaited.add(wanted);
        this.#use(wanted, (figure) => {
          this.#awaited.delete(wanted);
          assign(target!, figure);
          // A setter that reads its argument is spared this when the extension itself ends.
          return () => void (this.#ending || assign(target!, undefined));
        });
      }
    }
  }

  /** Resolves once the figures asked for so far are plugged. Inside `start` it cannot wait. */
  ready(): Promise<void> {
    return this.#context.runtime.idle();
  }

  /**
   * Calls back as soon as the figure measures the element: at once, if it does already. The figure
   * may be given by name, and the element `null` means the runtime. Returns the function that
   * cancels it, as the next method does.
   */
  measurementAvailable<S extends Scope>(
    figure: Figure<S> | string,
    element: ModelElement | null,
    callback: (measurement: Measurement<S>) => unknown,
  ): () => void {
    if (element === null)
      return this.measurementAvailable(figure, this.#context.runtime.info, callback);
    if (!scopeNamed(element?.kind)) {
      throw new PluginError('INVALID_ARGUMENT', 'measurementAvailable needs an element.', {
        fix: 'Pass one such as context.extension, or call measurementAvailableByName.',
      });
    }
    const wanted = nameOf(figure ?? this.#soleAwaited(element.kind), element.kind);
    if (wanted.scope !== element.kind) {
      const reason = `${wanted.figureName} measures each ${wanted.scope}, but ${element.name} is of the kind ${element.kind}.`;
      throw new PluginError('INVALID_ARGUMENT', reason);
    }
    const tell = this.#guard(callback as (measurement: unknown) => unknown);
    return this.#use(wanted, (live) => {
      const measurement = live.measurementOf(element);
      if (measurement) return tell(measurement);
      return live.on('added', (added) => added.element === element && tell(added));
    });
  }

  /**
   * The same for the name or id of an element, and again for each that takes its place later. The
   * figure may be given as `Scope.figureName`.
   */
  measurementAvailableByName<S extends Scope>(
    figure: Figure<S> | string,
    name: string | number,
    callback: (measurement: Measurement<S>) => unknown,
  ): () => void {
    const tell = this.#guard(callback as (measurement: unknown) => unknown);
    return this.#use(nameOf(figure ?? this.#soleAwaited()), (live) =>
      following().trackChoice(live, { item: String(name) }, (chosen) => chosen && tell(chosen)),
    );
  }

  /** Follows a descriptor. `listener` hears of each new value, and undefined when there is none. */
  follow(
    descriptor: string | Descriptor,
    listener: (value: number | undefined) => unknown = () => {},
  ): FollowedValue {
    const { parseDescriptor, formatDescriptor } =
      require('./descriptor') as typeof import('./descriptor');
    const text =
      typeof descriptor === 'object' && descriptor ? formatDescriptor(descriptor) : descriptor;
    const tell = this.#guard(listener);
    return following().follow(this.#open(), parseDescriptor(text), (value) => {
      if (!this.#ending) tell(value);
    });
  }

  /** Lets go of every figure before the extension ends. */
  dispose(): void {
    if (this.#ending) return;
    this.#disposed = true;
    this.#slot.clear();
    this.#context.removeSlot(this.#slot.slot);
  }

  get #ending(): boolean {
    return this.#disposed || this.#context.signal.aborted;
  }

  /** A marked property that is passed before it is set can mean only this figure, if there is one. */
  #soleAwaited(scope?: Scope): Omit<Mark, 'assign'> | undefined {
    const [sole, other] = [...this.#awaited].filter((each) => each.scope === (scope ?? each.scope));
    if (!sole || other) return undefined;
    const { figureKey, listFigures } = catalogue();
    return listFigures(this.#context.runtime).find((each) => figureKey(each) === figureKey(sole));
  }

  #open(): FigureSlot {
    if (!this.#disposed) return this.#slot;
    throw new PluginError('INVALID_ARGUMENT', 'This MetrixHelper has been disposed of.', {
      culprit: this.#context.extension.name,
      fix: 'Make a new one.',
    });
  }

  #use({ scope, figureName }: Omit<Mark, 'assign'>, use: FigureUser): () => void {
    const name = figureName.toLowerCase();
    return this.#open().claim(
      (it) => it.scope === scope && it.figureName.toLowerCase() === name,
      use,
    );
  }

  #guard<T>(callback: (value: T) => unknown): (value: T) => void {
    if (typeof callback !== 'function') {
      throw new PluginError('INVALID_ARGUMENT', "A MetrixHelper's callback must be a function.");
    }
    return (value) => void slots().attempt(this.#context, () => callback(value));
  }
}

function nameOf(
  figure: Pick<Figure, 'scope' | 'figureName'> | string | undefined,
  usualScope?: Scope,
): Omit<Mark, 'assign'> {
  if (!figure) {
    throw new PluginError('INVALID_ARGUMENT', 'The figure has not been plugged.', {
      fix: 'First await helper.ready(). If you have, check its name, and that addMetrics(runtime) is called.',
    });
  }
  if (typeof figure !== 'string') return checkName(figure.scope, figure.figureName);
  const [first, ...rest] = figure.split('.');
  if (usualScope && !(rest.length > 0 && scopeNamed(first))) return checkName(usualScope, figure);
  if (rest.length > 0) return checkName(first, rest.join('.'));
  throw new PluginError('INVALID_ARGUMENT', `The figure "${figure}" has no scope.`, {
    fix: `Write Scope.${figure}, as in SlotInfo.pluggedinbound.`,
  });
}

function checkName(given: unknown, figureName: unknown): Omit<Mark, 'assign'> {
  const scope = scopeNamed(given);
  if (!scope) {
    throw new PluginError('INVALID_ARGUMENT', `There is no scope "${String(given)}".`, {
      fix: didYouMean(String(given), SCOPES) ?? `The scopes are ${listOf(SCOPES)}.`,
    });
  }
  if (typeof figureName === 'string' && figureName !== '') return { scope, figureName };
  throw new PluginError('INVALID_ARGUMENT', `A figure of the scope ${scope} needs a name.`);
}
