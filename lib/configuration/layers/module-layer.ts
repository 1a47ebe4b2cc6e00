import { dirname } from 'node:path';
import { PluginError } from '../../core/errors';
import { isThenable } from '../../core/values';
import { isEsModule } from '../../loading/evaluate/interop';
import { loadModule, moduleFiles } from '../../loading/loader';
import { resolveModule } from '../../loading/resolve/resolution';
import type { Inputs } from './inputs';
import { dataLayer, type Layer } from './layer';

/** Runs a JavaScript or TypeScript configuration. It is its default export, or else its exports. */
export function moduleLayer(file: string, inputs: Inputs): Layer {
  const invalid = (reason: string, fix: string, cause?: PluginError): PluginError =>
    new PluginError('CONFIG_INVALID', reason, {
      location: cause?.location ?? { file },
      fix,
      cause,
    });
  const synchronous =
    'Export a plain object. The configuration is read synchronously, so it cannot await.';

  const location = resolveModule(file, dirname(file));
  // Before it runs, so that an edit in between is noticed; and after, for what a failure lacked.
  const trackFiles = (): void => moduleFiles(location).forEach((each) => inputs.track(each));
  let exports: unknown;
  try {
    trackFiles();
    ({ exports } = loadModule(location));
  } catch (cause) {
    if (!(cause instanceof PluginError)) throw cause;
    if (cause.code === 'ASYNC_REQUIRED')
      throw invalid('The configuration uses top-level await.', synchronous, cause);
    throw invalid(`The configuration did not load: ${cause.reason}`, 'Correct the file.', cause);
  } finally {
    trackFiles();
  }

  const namespace = isEsModule(exports) ? (exports as Record<string, unknown>) : undefined;
  const data = !namespace ? exports : 'default' in namespace ? namespace.default : { ...namespace };
  if (typeof data === 'function' || isThenable(data)) {
    throw invalid(
      `The configuration is a ${typeof data === 'function' ? 'function' : 'promise'}.`,
      synchronous,
    );
  }
  return dataLayer(data, dirname(file), file);
}
