import type { Overview, PluginOverview } from '../block';
import { maskSecrets } from '../core/secrets';
import { didYouMean } from '../core/wording';
import { showProcess, toProblem } from './masking';
import type { Explanation, Managed, ManagedPlugin } from './protocol';
import { describeDraining, EDIT_REFUSED } from './wording';

/** The plugins of managers, as the page and the commands show them. */
export function readManaged({ problems, providers }: Overview): Managed {
  return {
    problems: problems.map(toProblem),
    providers: providers.map(({ name, problems, plugins }) => ({
      name: maskSecrets(name),
      problems: problems.map(toProblem),
      plugins: plugins.map(toPlugin),
    })),
  };
}

function toPlugin(plugin: PluginOverview): ManagedPlugin {
  return {
    name: maskSecrets(plugin.name),
    source: maskSecrets(plugin.source),
    state: plugin.state,
    isRefused: plugin.isRefused,
    process: showProcess(plugin.handle?.process?.()),
    calls: plugin.state === 'draining' ? plugin.calls : undefined,
    problems: plugin.problems.map(toProblem),
  };
}

/** `name` is a plugin's name or its source. Undefined if no manager knows it. */
export function explainManaged({ providers }: Managed, name: string): Explanation | undefined {
  const found = providers.flatMap((provider) =>
    provider.plugins
      .filter((plugin) => namesOf(plugin).includes(name.replace(/^\.\//, '')))
      .map((plugin) => ({ plugin, provider: provider.name })),
  );
  if (found.length === 0) return undefined;
  return {
    plugged: found.some(({ plugin }) => plugin.state === 'running'),
    reasons: found.flatMap(({ plugin, provider }) => [
      sentenceOn(plugin, `${plugin.name} (${plugin.source}) of provider "${provider}"`),
      ...(plugin.process ? [`It is isolated in ${plugin.process}.`] : []),
      ...(plugin.isRefused ? [EDIT_REFUSED] : []),
      ...plugin.problems.map(({ reason, code }) => `${reason} (${code})`),
    ]),
  };
}

export function explainUnknown({ problems, providers }: Managed, name: string): Explanation {
  const names = providers.flatMap(({ plugins }) => plugins.map((plugin) => plugin.name));
  const suspects = [...problems, ...providers.flatMap((provider) => provider.problems)];
  const reasons = [
    `No manager has a plugin named ${name}. ${didYouMean(name, names) ?? ''}`.trim(),
    ...(suspects.length > 0 ? ['It may be among what the providers could not find.'] : []),
    ...suspects.slice(0, 5).map(({ reason, code }) => `${reason} (${code})`),
  ];
  return { plugged: false, reasons };
}

function namesOf({ name, source }: ManagedPlugin): string[] {
  const module = source.replace(/#[^#]*$/, '');
  return [name, source, module, module.slice(module.lastIndexOf('/') + 1)];
}

function sentenceOn({ state, calls = 0 }: ManagedPlugin, subject: string): string {
  switch (state) {
    case 'running':
      return `${subject} is running.`;
    case 'draining':
      return `A version of ${subject} is ${describeDraining(calls)}.`;
    case 'waiting':
      return `${subject} is still loading or starting.`;
    case 'failed':
      return `${subject} has failed.`;
    case 'idle':
      return `${subject} is not in use.`;
  }
}
