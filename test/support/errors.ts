import type { PluginError } from '../../lib';

export const codes = (problems: readonly PluginError[]) => problems.map(({ code }) => code);

export function thrown(action: () => unknown): PluginError {
  try {
    action();
  } catch (error) {
    return error as PluginError;
  }
  throw new Error('It did not throw.');
}

export const refusal = (pending: Promise<unknown>) =>
  pending.then(
    () => Promise.reject(new Error('It did not reject.')),
    (error: PluginError) => error,
  );
