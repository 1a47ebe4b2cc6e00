import { race } from '../../core/deadline';
import { PluginError } from '../../core/errors';
import type { ProviderEntry } from '../entries/provider-entry';
import type { ProviderSet } from '../entries/provider-set';
import type { ManagerView } from './manager-view';
import { isFinal, needsAwait } from '../inventory/failures';

/**
 * Decides on an edit that is on trial: it is refused if it leaves a manager that has been serving
 * without a required plugin. Gives a promise if one has to be waited for.
 */
export function reviewEdit(
  set: ProviderSet,
  views: readonly ManagerView[],
  mayWait = true,
): Promise<void> | undefined {
  if (!set.host.isReviewing) return undefined;
  const { settings, deadlines } = set.host;
  const lacking = new Map<ProviderEntry, ManagerView>();
  const unmet = new Map<string, PluginError>();
  for (const view of views.filter(({ hasServed }) => hasServed)) {
    view.select();
    for (const entry of view.entries) {
      for (const problem of entry.listing(view.asked).unmet) {
        lacking.set(entry, view);
        unmet.set(problem.message, problem);
      }
      // The plugins of an entry that is renamed serve until their successors have started.
      if (set.dropsStartedPlugins && entry.plugins.isWaiting) lacking.set(entry, view);
    }
  }

  const problems = [...unmet.values()];
  if (mayWait && lacking.size > 0 && problems.every(needsAwait)) {
    const loads = Promise.all([...lacking].map(([entry, view]) => entry.load(view.asked)));
    // Loading and starting each get the time; a factory that hangs has no deadline of its own.
    return race<unknown>(loads, 2 * deadlines.startTimeout, () => undefined).then(() =>
      reviewEdit(set, views, set.host.settings !== settings),
    );
  }
  if (problems.length === 0) set.accept();
  else
    set.refuse(
      decisive(problems),
      [...lacking.keys()].flatMap((entry) => entry.watchTargets),
    );
  return undefined;
}

/** Once one required plugin has failed, it is no fault of another to be still waiting. */
function decisive(problems: readonly PluginError[]): PluginError[] {
  const failures = problems.filter(isFinal);
  return failures.length > 0 ? failures : problems.map(overdue);
}

/** What a wait that has been given up comes to. */
export function overdue(problem: PluginError): PluginError {
  if (isFinal(problem)) return problem;
  const reason = `${problem.reason} It never finished.`;
  return new PluginError('TIMEOUT', reason, { ...problem, fix: settleFix });
}

export const settleFix = 'Look for a promise that never settles.';
