import type { TypeSpec } from '../model/nodes';
import type { TypeStore } from '../model/type-store';

/**
 * Gives a test of whether other code has come on offer, from now on, for the slots of `hosts` or
 * for those of their contributors. New code that did not start may have lacked only that.
 */
export function watchSuppliers(store: TypeStore, hosts: readonly TypeSpec[]): () => boolean {
  const contracts = hosts.flatMap(contractsOfSlots);
  const known = new WeakSet(suppliersOf(store, contracts));
  return () => suppliersOf(store, contracts).some((supplier) => !known.has(supplier));
}

function suppliersOf(store: TypeStore, contracts: readonly string[]): TypeSpec[] {
  const suppliers: TypeSpec[] = [];
  const names = new Set(contracts);
  for (const name of names) {
    for (const { parent } of store.definitions.get(name)?.listPlugTypes() ?? []) {
      suppliers.push(parent.spec);
      for (const further of contractsOfSlots(parent.spec)) names.add(further);
    }
  }
  return suppliers;
}

function contractsOfSlots({ declared }: TypeSpec): string[] {
  return declared.slots.map(({ contractName }) => contractName);
}
