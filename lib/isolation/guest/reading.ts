import { type Description, expectedExports, type Export, type Item } from '../../block';
import { PluginError } from '../../core/errors';
import { fileStamp } from '../../core/files';
import { hashOf } from '../../core/hash';
import { isClass } from '../../core/values';
import { type LoadedModule, moduleFiles, moduleVersion, snapshotOf } from '../../loading/loader';
import { readBytes } from '../../loading/resolve/pinned';
import { UsedPackages } from '../../loading/versions/used-packages';
import { MAX_MESSAGE_BYTES } from '../channel/limits';
import type { Reading, ReadRequest, Sources } from '../requests';
import { itemFrom, load, remember } from './item';

/** Loads a module, and tells the host all that it may know of it. */
export async function read(request: ReadRequest): Promise<Reading> {
  const item = itemFrom(request.item);
  try {
    const description = await load(item, request);
    remember(description);
    const module = description.module!;
    const found = request.declarations
      ? extensionsOf(module, item, request.declarations.wasPlugin)
      : { exports: expectedExports(module, item).map(withoutValue), problems: [] };
    return { module: { ...describe(module), ...found }, stamps: stampsOf(item) };
  } catch (error) {
    if (!(error instanceof PluginError)) throw error;
    return { error, stamps: stampsOf(item) };
  }
}

type Found = Required<Pick<Description, 'exports' | 'problems'>>;

function describe(module: LoadedModule): Omit<NonNullable<Reading['module']>, keyof Found> {
  const { location, size, loadDuration, files } = module;
  const snapshot = snapshotOf(module)!;
  // A new process has seen no upgrade of its packages, so its own version would not show one.
  const packages = new UsedPackages(location).look(snapshot).key;
  const version = packages ? `${snapshot.version}+${hashOf(packages)}` : snapshot.version;
  const imports = [...files, ...snapshot.borrowed];
  return { version, size, loadDuration, imports, sources: sourcesOf(module) };
}

/** Undefined if they are too large to send, or are no longer what was loaded. */
function sourcesOf({ location, files, size, version }: LoadedModule): Sources | undefined {
  if (size > MAX_MESSAGE_BYTES / 2) return undefined;
  try {
    const sources = new Map(files.map((file) => [file, readBytes(file)]));
    return moduleVersion(location) === version ? sources : undefined;
  } catch {
    return undefined;
  }
}

function stampsOf({ location }: Item): Reading['stamps'] {
  return new Map(moduleFiles(location).map((path) => [path, fileStamp(path)]));
}

function withoutValue({ exportPath, name, value }: Export): Export {
  const digest = isClass(value) ? hashOf(Function.prototype.toString.call(value)) : undefined;
  return { exportPath, name, digest };
}

function extensionsOf(module: LoadedModule, item: Item, wasPlugin: boolean): Found {
  const { extensionsOf: declared, invalid } =
    require('../../composition/declarations/declared-exports') as typeof import('../../composition/declarations/declared-exports');
  const found = declared(module, item, wasPlugin);
  const exports = found.exports.flatMap(({ value: _value, declaration, ...rest }) => {
    const [slot] = declaration.slots;
    if (slot) {
      const reason = `${rest.name} has a slot for ${slot.contractName}, but an isolated plugin can have no slot of its own.`;
      const fix = 'Take out `isolate`, or let it ask for a remote service with `static inject`.';
      found.problems.push(invalid(rest.name, module.location.file, reason, fix));
      return [];
    }
    // Contracts go by name, as they do in the index.
    const plugs = declaration.plugs.map(({ contract: _contract, ...plug }) => plug);
    return { ...rest, declaration: { ...declaration, plugs } };
  });
  return { exports, problems: found.problems };
}
