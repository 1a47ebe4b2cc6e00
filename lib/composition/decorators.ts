import type { Contract, Params, PluginOf } from '../core/contract';
import { PluginError } from '../core/errors';
import type { Class } from '../core/values';
import type {
  ExtensionDeclaration,
  ExtensionOptions,
  PlugOptions,
  SlotOptions,
} from './declarations/declaration';
import type { PlugEvent, RegisterEvent } from './model/events';

/** Works as a legacy decorator, as a standard one, and as a plain call. */
export type ExtensionDecorator<Instance = object> = (
  target: Class<Instance>,
  context?: unknown,
) => void;

type DeclaredParams<C> = C extends Contract<unknown, unknown, infer D> ? D : Params;

/** The options may be left out only if the contract asks for no parameter. */
type PlugArguments<C> =
  Record<never, never> extends DeclaredParams<C>
    ? [options?: PlugOptions<DeclaredParams<C>>]
    : [options: PlugOptions<DeclaredParams<C>> & { params: DeclaredParams<C> }];

/** Of a contract that is given by name the compiler knows nothing, so any event type will do. */
type Handlers<C, Name extends string, Event> = {
  [K in Name]: (event: C extends string ? never : Event) => unknown;
};

/** Names an extension, or sets its order or its way of being replaced. */
export function extension(options: ExtensionOptions = {}): ExtensionDecorator {
  if (typeof options === 'function') {
    throw new PluginError('INVALID_ARGUMENT', '@extension was used without parentheses.', {
      fix: 'Write @extension().',
    });
  }
  return (target) => amend(target, () => options);
}

/** Offers the class to the slots for a contract. */
export function plug<C extends Contract | string>(
  contract: C,
  ...[options]: PlugArguments<C>
): ExtensionDecorator<PluginOf<C>> {
  const declared = { contract, ...(options as PlugOptions | undefined) };
  // Decorators run from the bottom up; the lists keep the order of the source.
  return (target) => amend(target, ({ plugs = [] }) => ({ plugs: [declared, ...plugs] }));
}

/** Opens a slot for a contract on each instance of the class. */
export function slot<
  C extends Contract | string,
  Registered extends string = never,
  Unregistered extends string = never,
  Plugged extends string = never,
  Unplugged extends string = never,
>(
  contract: C,
  options?: SlotOptions & {
    onRegistered?: Registered;
    onUnregistered?: Unregistered;
    onPlugged?: Plugged;
    onUnplugged?: Unplugged;
  },
): ExtensionDecorator<
  NoInfer<
    Handlers<C, Registered | Unregistered, RegisterEvent<C>> &
      Handlers<C, Plugged | Unplugged, PlugEvent<C>>
  >
> {
  const declared = { contract, ...options };
  return (target) => amend(target, ({ slots = [] }) => ({ slots: [declared, ...slots] }));
}

function amend(
  target: unknown,
  change: (current: ExtensionDeclaration) => ExtensionDeclaration,
): void {
  if (typeof target !== 'function' || !target.prototype) {
    throw new PluginError('INVALID_ARGUMENT', '@extension, @plug and @slot go on a class.');
  }
  const current: ExtensionDeclaration =
    Object.getOwnPropertyDescriptor(target, 'extension')?.value ?? {};
  Object.defineProperty(target, 'extension', {
    value: { ...current, ...change(current) },
    configurable: true,
    enumerable: true,
    writable: true,
  });
}
