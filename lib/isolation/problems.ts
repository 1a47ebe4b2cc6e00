import { combineErrors, PluginError, type SourceLocation, splitErrors } from '../core/errors';
import { maskSecrets } from '../core/secrets';

export function notRemote(plugin: string, dependency: string): PluginError {
  const reason = `${plugin} is isolated and asks for ${dependency}, which has no remote contract and so cannot cross between processes.`;
  return new PluginError('DEPENDENCY_NOT_FOUND', reason, {
    culprit: plugin,
    fix: 'Ask for it by a contract that has `remote: true`, or take out `isolate`.',
  });
}

/** A child does not know the host's secrets, so its problems are masked when they arrive. */
export function masked(problem: PluginError, otherwise?: SourceLocation): PluginError {
  return combineErrors(
    splitErrors(problem).map(
      ({ code, reason, culprit, location = otherwise, fix, cause }) =>
        new PluginError(code, maskSecrets(reason), {
          culprit,
          location,
          fix: maskSecrets(fix),
          cause,
        }),
    ),
  );
}
