import { failureIn, locationOf } from '../../block';
import type { Contract } from '../../core/contract';
import { checkContract } from '../../core/contract-check';
import { describeCause, PluginError } from '../../core/errors';
import { maskSecrets } from '../../core/secrets';
import { startupContract } from '../declarations/core-slots';
import type { DeclaredPlug } from '../declarations/declaration';
import type { Link, SlotNode, TypeNode } from '../model/nodes';
import { satisfies } from '../declarations/versions';

export type Fit = { params: unknown; failure?: undefined } | { failure: PluginError };

/** A slot that names its contract goes by whichever definition of that name is known. */
export function contractOf({ type }: SlotNode): Contract | undefined {
  return type.contract ?? type.definition.contract;
}

/** Whether a plug's version and parameters suit a slot. No code of the plug's runs. */
export function fit(
  slot: SlotNode,
  plug: Pick<DeclaredPlug, 'params' | 'version'>,
  owner: Pick<TypeNode, 'name' | 'parent'>,
): Fit {
  const contract = contractOf(slot);
  if (contract?.version && plug.version && !satisfies(contract.version, plug.version)) {
    const { name, version } = contract;
    return misfit(
      owner,
      `${owner.name} needs version ${plug.version} of ${name}, but the slot ${slot.fullName} ` +
        `has version ${version}.`,
      `Use a release of ${owner.name} that was made for ${name} ${version}.`,
    );
  }
  if (!contract?.params) return plug;

  let detail: string;
  try {
    const result = contract.params.safeParse(plug.params);
    if (result.success) return { params: result.data };
    detail = result.error.issues
      .map(({ path, message }) => `${path.map(String).join('.') || 'params'}: ${message}`)
      .join('; ');
  } catch (cause) {
    detail = describeCause(cause);
  }
  return misfit(
    owner,
    `${owner.name} has a bad parameter on its ${contract.name} plug. ${maskSecrets(detail)}.`,
    'Correct the params of the plug.',
  );
}

function misfit(owner: Pick<TypeNode, 'name' | 'parent'>, reason: string, fix: string): Fit {
  const location = locationOf(owner.parent);
  return {
    failure: new PluginError('CONTRACT_MISMATCH', reason, { culprit: owner.name, location, fix }),
  };
}

export function checkMembers(link: Link, object: object): PluginError | undefined {
  const { contract, plugType } = link;
  // An application that does all its work in `start` has no need of `run`.
  if (!contract || (contract === startupContract && 'start' in object)) return undefined;
  const { name, parent } = plugType.parent;
  try {
    return checkContract(contract, object, name, locationOf.bind(undefined, parent));
  } catch (cause) {
    return failureIn(plugType.parent, { name: 'a getter', code: 'CONTRACT_MISMATCH' }, cause);
  }
}
