import { signal } from '@preact/signals';
import type { VNode } from 'preact';
import { useId } from 'preact/hooks';
import type { ManagedPlugin, ManagedProvider } from '../../protocol';
import { describeManagedState, EDIT_REFUSED } from '../../wording';
import { count } from '../format';
import { CopyNotice, ProblemCard } from '../parts/problem';
import { SearchBox } from '../parts/search';
import { graph, managedProblems } from '../session';

/** Beyond these, a provider shows only the plugins that need attention, until it is searched. */
const MOST_ROWS = 200;

const query = signal('');

export function PluginsView(): VNode {
  const { problems = [], providers = [] } = graph.value?.managed ?? {};
  const words = query.value.toLowerCase().split(/\s+/).filter(Boolean);
  const fits = (...texts: string[]): boolean =>
    words.every((word) => texts.join(' ').toLowerCase().includes(word));
  const shown = providers.flatMap((provider) => {
    const plugins = provider.plugins.filter((plugin) =>
      fits(provider.name, plugin.name, plugin.source, describeManagedState(plugin)),
    );
    return plugins.length > 0 || fits(provider.name) ? { ...provider, plugins } : [];
  });
  const running = providers
    .flatMap(({ plugins }) => plugins)
    .filter((it) => it.state === 'running');

  return (
    <main class="plugins" tabIndex={0}>
      <header>
        <SearchBox query={query} title="By name, provider, source or state" />
        <span class="muted" role="status">
          {count(running.length, 'plugin')} running, {count(managedProblems.value, 'problem')}
        </span>
      </header>
      <CopyNotice />
      {problems.map((problem) => (
        <ProblemCard problem={problem} />
      ))}
      {shown.map((provider) => (
        <Provider key={provider.name} provider={provider} />
      ))}
      {graph.value && shown.length === 0 && (
        <p class="muted">{words.length > 0 ? 'No plugin matches.' : 'There is no provider yet.'}</p>
      )}
    </main>
  );
}

function Provider({ provider }: { provider: ManagedProvider }): VNode {
  const id = useId();
  const { name, problems, plugins } = provider;
  const needsAttention = (plugin: ManagedPlugin): boolean =>
    plugin.problems.length > 0 || plugin.state === 'draining';
  const rows = plugins
    .filter((plugin, index) => index < MOST_ROWS || needsAttention(plugin))
    .slice(0, 2 * MOST_ROWS);
  return (
    <section class="provider" aria-labelledby={id}>
      <h2 id={id}>{name}</h2>
      {problems.map((problem) => (
        <ProblemCard problem={problem} />
      ))}
      {plugins.length === 0 && problems.length === 0 && <p class="muted">No plugin is loaded.</p>}
      <ul hidden={rows.length === 0}>
        {rows.map((plugin) => (
          <Plugin plugin={plugin} />
        ))}
      </ul>
      {rows.length < plugins.length && (
        <p class="muted">And {plugins.length - rows.length} more, which a search finds.</p>
      )}
    </section>
  );
}

function Plugin({ plugin }: { plugin: ManagedPlugin }): VNode {
  const { name, source, state, isRefused, problems } = plugin;
  return (
    <li>
      <div class="summary">
        <i class={`dot ${state}`} />
        <strong>{name}</strong>
        <code class="muted">{source}</code>
        <span class={isRefused ? 'badge warn' : state === 'failed' ? 'badge bad' : 'muted'}>
          {describeManagedState(plugin)}
        </span>
      </div>
      {plugin.process && <p class="muted">Isolated in {plugin.process}</p>}
      {isRefused && <p class="muted">{EDIT_REFUSED}</p>}
      {problems.map((problem) => (
        <ProblemCard problem={problem} />
      ))}
    </li>
  );
}
