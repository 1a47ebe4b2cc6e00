import type { Lifetime } from '../../block';
import { type Contract, isContract } from '../../core/contract';
import { PluginError } from '../../core/errors';
import { didYouMean, listOf } from '../../core/wording';
import type { HostContext } from '../model/host-context';
import type { SlotInfo } from '../model/model';
import type { ExtensionNode, SlotNode } from '../model/nodes';

export interface ContextServices {
  readonly runtime: unknown;
  addSlot(extension: ExtensionNode, declaration: object): SlotNode;
  removeSlot(extension: ExtensionNode, slot: SlotInfo): void;
}

/** Adds to a plugin's context what only an extension has. */
export function extendContext(
  lifetime: Lifetime,
  extension: ExtensionNode,
  services: ContextServices,
): void {
  const own = {
    runtime: services.runtime,
    extension,
    slot: (which: Contract | string, name?: string) => slotOf(extension, which, name),
    addSlot: (contract: Contract | string, options: object = {}) => {
      if (!lifetime.hasEnded && !('required' in options)) {
        return services.addSlot(extension, { ...options, contract });
      }
      const why = lifetime.hasEnded ? 'it has stopped' : 'only a declared slot can be required';
      throw invalid(extension, `cannot add a slot: ${why}`);
    },
    removeSlot: (slot: SlotInfo) => services.removeSlot(extension, slot),
  } satisfies Record<Exclude<keyof HostContext, keyof Lifetime['context']>, unknown>;
  Object.assign(lifetime.context, own);
}

function slotOf(extension: ExtensionNode, which: Contract | string, name?: string): SlotNode {
  const slots = isContract(which)
    ? extension.slots.filter(({ type }) => type.definition.name === which.name)
    : extension.slots;
  const wanted = isContract(which)
    ? (name ?? (slots.length === 1 ? slots[0]!.name : which.name))
    : which;
  const slot = slots.find((each) => each.name === wanted);
  if (slot) return slot;

  const names = slots.map((each) => each.name);
  if (isContract(which) && name === undefined) {
    if (slots.length === 0) throw invalid(extension, `has no slot for ${which.name}`);
    const calls = names.map((each) => `context.slot(${which.name}, '${each}')`);
    throw invalid(
      extension,
      `has several slots for ${which.name}`,
      `Write ${listOf(calls, 'or')}.`,
    );
  }
  throw invalid(extension, `has no slot named ${wanted}`, didYouMean(String(wanted), names));
}

function invalid({ name: culprit }: ExtensionNode, what: string, fix?: string): PluginError {
  return new PluginError('INVALID_ARGUMENT', `${culprit} ${what}.`, { culprit, fix });
}
