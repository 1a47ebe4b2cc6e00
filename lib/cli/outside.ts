import type { Runtime } from '../composition/runtime';
import { combineErrors, PluginError, splitErrors } from '../core/errors';
import { maskSecrets } from '../core/secrets';
import { listOf } from '../core/wording';
import { outsideRemarkOn } from '../web/wording';
import { harmless } from './output';

/** Adds to the fix of a problem that may come only from looking without the application's code. */
export function seenFromOutside(problem: PluginError): PluginError {
  const all = splitErrors(problem);
  if (!all.some(outsideRemarkOn)) return problem;
  return combineErrors(
    all.map((one) => {
      const remark = outsideRemarkOn(one);
      if (!remark) return one;
      return new PluginError(one.code, one.reason, { ...one, fix: `${one.fix}\n${remark}` });
    }),
  );
}

export function fromOutside<T extends { problems: readonly PluginError[] }>(report: T): T {
  return { ...report, problems: report.problems.map(seenFromOutside) };
}

/**
 * A command cannot know whether the application has a runtime or managers. It takes a provider with
 * no extension for a manager's, so that a plugin which is required there does not stop its runtime.
 */
export function besideManagers(runtime: Runtime): Runtime {
  runtime.answerOnlyFor(() => providersWithExtensions(runtime));
  return runtime;
}

/** Names the providers whose plugins the runtime has left alone, if there are any. */
export function remarkOnManagers(runtime: Runtime): string | undefined {
  const withExtensions = providersWithExtensions(runtime);
  const names = [...runtime.info.plugins].flatMap(({ file, provider, failures }) =>
    file && provider && failures === 0 && !withExtensions.has(provider) ? `"${provider}"` : [],
  );
  if (names.length === 0) return undefined;
  const providers = harmless(maskSecrets(listOf([...new Set(names)])));
  return `The plugins of ${providers} are no extensions, so only a manager would load them.`;
}

/** A class whose declaration is wrong counts too. */
export function providersWithExtensions({ info, problems }: Runtime): Set<string | undefined> {
  const invalid = problems.filter(({ code }) => code === 'EXTENSION_INVALID');
  const files = new Set(invalid.map(({ location }) => location?.file));
  const modules = [...info.plugins].filter(
    ({ extensionTypes, file }) => extensionTypes.size > 0 || files.has(file),
  );
  return new Set(modules.map(({ provider }) => provider));
}
