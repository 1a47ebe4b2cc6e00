import {
  Attempt,
  type Definition,
  type Description,
  inThisProcess,
  type Item,
  itemFailure,
  type Provider,
} from '../../block';
import type { Container } from '../../container/container';
import { defineContract } from '../../core/contract';
import { selectExport } from '../../loading';
import { loadReflectMetadata } from '../../loading/host/tsyringe';
import type { LoadOptions } from '../../loading/loader';
import { pinFiles } from '../../loading/resolve/pinned';
import { originFrom } from '../origin';
import type { ItemData, PluginData } from '../requests';

/** Stands in for the entry's container, which is in the host. */
export type Constructor = Pick<Container, 'construct' | 'checkClass'>;

/** The host's item, as the pipeline of this process takes it. */
export function itemFrom(data: ItemData, container?: Constructor): Item {
  const { pluginType: contract, origin, containerName, hasParent } = data.provider;
  // In the host, opening a container readies the metadata that a plugin may need to load at all.
  if (containerName !== undefined || hasParent) loadReflectMetadata();
  const { methods, properties } = contract ?? {};
  const provider = {
    ...data.provider,
    origin: originFrom(origin),
    pluginType: contract && defineContract(contract.name, { methods, properties }),
    getContainer: () => container,
    getBareContainer: () => container,
  };
  // Discovery, which needs the rest of a provider, has happened in the host.
  return {
    ...data,
    origin: originFrom(data.origin),
    provider: provider as unknown as Provider,
  } as Item;
}

export async function load(item: Item, { cache }: LoadOptions): Promise<Description> {
  const loading = inThisProcess.read(item, { cache });
  return loading instanceof Attempt ? loading.result() : loading;
}

/** Each module is loaded once, whatever becomes of its files, since a process has one version. */
const loaded = new Map<string, Description>();

export function remember(description: Description): void {
  loaded.set(description.location.file, description);
}

export async function definitionFrom(
  data: PluginData,
  container: Constructor,
): Promise<Definition> {
  const { name, exportPath, sources } = data;
  const item = itemFrom(data.item, container);
  try {
    let description = loaded.get(item.location.file);
    if (!description) {
      if (sources) pinFiles(sources);
      remember((description = await load(item, data)));
    }
    const { value } = selectExport(description.module!, exportPath);
    return { key: item.key, lineage: item.key, name, item, description, exportPath, value };
  } catch (error) {
    throw itemFailure(item, error);
  }
}
