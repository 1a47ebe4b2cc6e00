import { describeCause, PluginError } from '../../core/errors';
import { nodeRequire } from './host';

/** The installation is at fault, and no plugin is. */
export class CompilerUnavailable extends PluginError {}

/** The compiler. Loading it takes tens of milliseconds, so only what must be compiled asks. */
export function loadSwc(): typeof import('@swc/core') {
  try {
    return nodeRequire('@swc/core') as typeof import('@swc/core');
  } catch (cause) {
    throw explain(cause);
  }
}

function explain(cause: unknown): CompilerUnavailable {
  // swc lists each place that it tried. Most of them are meant for other installations.
  const tried = [(cause as { cause?: unknown }).cause ?? cause].flat() as { code?: unknown }[];
  const found = tried.find(({ code }) => code !== 'MODULE_NOT_FOUND');
  const [detail] = describeCause(found ?? tried.at(-1)).split(/\n|; set SWC_/);
  const fix =
    found?.code === 'ERR_SWC_NATIVE_CACHE'
      ? 'swc unpacks its addon at first use: set SWC_NATIVE_BINDING_CACHE to a folder that this user owns and can write to, such as a tmpfs.'
      : 'Install the dependencies again on this kind of machine, the optional ones included.';
  const reason = `swc, which compiles TypeScript and reloaded ES modules, does not load here: ${detail}`;
  return new CompilerUnavailable('PLUGIN_LOAD_FAILED', reason, {
    culprit: '@swc/core',
    fix,
    cause,
  });
}
