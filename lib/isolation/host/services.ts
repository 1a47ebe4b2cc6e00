import { type Definition, type Handle, inThisProcess, itemFailure } from '../../block';
import { defineContract } from '../../core/contract';
import type { PluginError } from '../../core/errors';
import type { Peer } from '../channel/peer';
import { readProperties, serve } from '../channel/stand-in';
import { notRemote } from '../problems';
import {
  type ContractData,
  contractData,
  type Need,
  type ServiceData,
  type Supplied,
} from '../requests';

interface Receiver {
  readonly values: readonly unknown[];
}

/**
 * The host's services that one isolated plugin uses. The container gives them to a class that asks
 * for the same, so they are checked, shared, replaced and disposed of as for a plugin in the host.
 */
export class Services {
  readonly handle: Handle;
  readonly #contracts: readonly ContractData[];

  /** Throws a problem that names the item. */
  constructor(
    definition: Definition,
    private readonly needs: readonly Need[],
  ) {
    this.#contracts = contractsOf(definition, needs);
    this.handle = inThisProcess.activate(receiverOf(definition, needs)) as Handle;
  }

  static async check(definition: Definition, needs: readonly Need[]): Promise<PluginError[]> {
    if (needs.length === 0) return [];
    try {
      contractsOf(definition, needs);
    } catch (error) {
      return [error as PluginError];
    }
    return inThisProcess.check(receiverOf(definition, needs));
  }

  /** Serves each under a number from `nextId`. */
  offer(peer: Peer, nextId: () => number): Supplied[] {
    const { values } = this.handle.value as Receiver;
    return this.#contracts.map((contract, index) => {
      const offer = (service: unknown): ServiceData => {
        const [id, { name, methods }] = [nextId(), contract];
        peer.served.set(id, serve(name, service, methods));
        return { id, name, methods, properties: readProperties(name, service, contract) };
      };
      const value = values[index];
      if (value === undefined) return undefined;
      return this.needs[index]!.kind === 'all' ? (value as unknown[]).map(offer) : offer(value);
    });
  }
}

function receiverOf(definition: Definition, needs: readonly Need[]): Definition {
  const value = class implements Receiver {
    static readonly inject = needs.map(({ kind, type, name }) => ({ [kind]: tokenOf(type), name }));
    readonly values: readonly unknown[];

    constructor(...values: unknown[]) {
      this.values = values;
    }
  };
  const item = { ...definition.item, options: undefined, as: 'class' as const };
  return { ...definition, item, value };
}

function tokenOf(type: Need['type']): string | ReturnType<typeof defineContract> {
  if (typeof type === 'string') return type;
  const { name, ...options } = type;
  return defineContract(name, options);
}

/** The contract that a service is registered under goes before the plugin's idea of it. */
function contractsOf({ item, name: plugin }: Definition, needs: readonly Need[]): ContractData[] {
  const { provider } = item;
  try {
    return needs.map(({ kind, type, name }) => {
      const container = provider.containerName === undefined ? undefined : provider.getContainer();
      const served = container?.contractOf({ kind, type: tokenOf(type), name });
      const label = typeof type === 'string' ? type : type.name;
      const contract = served?.contract ?? (typeof type === 'string' ? undefined : type);
      if (contract?.remote) return contractData(contract);
      // Nothing will cross for it, or it is reported as missing.
      if (!contract && (served ? served.isAbsent : !provider.hasParent)) {
        return { name: label, methods: [], properties: [], remote: true };
      }
      throw notRemote(plugin, label);
    });
  } catch (error) {
    throw itemFailure(item, error);
  }
}
