import { PluginError } from '../core/errors';
import { evaluate, evaluateAsync } from './evaluate/evaluator';
import { type SelectedExport, selectExport } from './describe/exports';
import { explainFailure } from './failures';
import { firstSource } from './versions/first-seen';
import { type ModuleLocation, resolveModule } from './resolve/resolution';
import { HostScope } from './versions/host-scope';
import { currentSource } from './versions/sources';
import { parseTypeReference } from './resolve/type-reference';

export interface LoadedType extends SelectedExport {
  readonly file: string;
}

const host = new HostScope(undefined);

/** A contract, a provider class or a service: the host's instance, which is never reloaded. */
export function loadType(reference: string, directory: string): LoadedType {
  const { location, exportPath } = find(reference, directory);
  let exports: unknown;
  try {
    ({ exports } = evaluate(host.substitute(location.file), host));
  } catch (cause) {
    throw explainFailure(location, cause).error;
  }
  return select(location, exports, exportPath);
}

export async function loadTypeAsync(reference: string, directory: string): Promise<LoadedType> {
  const { location, exportPath } = find(reference, directory);
  const { exports } = await evaluateAsync(host.substitute(location.file), host).catch(
    (cause: unknown) => {
      throw explainFailure(location, cause).error;
    },
  );
  return select(location, exports, exportPath);
}

function select(
  location: ModuleLocation,
  exports: unknown,
  exportPath: readonly string[],
): LoadedType {
  const { file, name } = location;
  try {
    return { ...selectExport({ location, exports }, exportPath), file };
  } catch (error) {
    const isEdited = firstSource(file)?.hash !== currentSource(file)?.hash;
    if (!isEdited || !(error instanceof PluginError)) throw error;
    const fix = `Restart the program: ${name} has been edited, and only plugins are reloaded.`;
    throw new PluginError(error.code, error.reason, { ...error, cause: error.cause, fix });
  }
}

function find(
  reference: string,
  directory: string,
): { location: ModuleLocation; exportPath: readonly string[] } {
  const { module, exportPath } = parseTypeReference(reference);
  if (exportPath === '*') {
    throw new PluginError('CONFIG_INVALID', `${reference} is a scan, where one type is needed.`, {
      culprit: reference,
      fix: `Name the export, as in ${module}#Name.`,
    });
  }
  return { location: resolveModule(module, directory), exportPath };
}
