import { signal } from '@preact/signals';
import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import type { View } from '../protocol';
import { connection } from './api';
import { CompositionView } from './composition/view';
import { dirty } from './configuration/draft';
import { ConfigurationView } from './configuration/view';
import { MembersView } from './members/view';
import { MetricsView } from './metrics/view';
import { Dialog } from './parts/dialog';
import { useKeys } from './parts/keys';
import { PluginsView } from './plugins/view';
import { failure, graph, managedProblems, showView, status, view, views } from './session';
import { dark, toggleTheme } from './theme';

const helping = signal(false);

const shortcuts = [
  ['/', 'Search, or name a descriptor'],
  ['↑ ↓ Home End', 'Move in a list'],
  ['Escape', 'Leave a field, or close a dialog'],
  ['f', 'Fit the graph; in it, arrows pan and + − zoom'],
  ['a', 'Add a provider'],
  ['Enter', 'Edit the chosen entry'],
  ['Space', 'Disable or enable it'],
  ['Alt+↑ Alt+↓', 'Move it'],
  ['Delete', 'Remove it'],
  ['e', 'Switch between forms and text'],
  ['Ctrl+Z Ctrl+Shift+Z', 'Undo and redo'],
  ['Ctrl+S', 'Review the changes, then save'],
  ['t', 'Light or dark'],
] as const;

const screens = {
  Plugins: PluginsView,
  Composition: CompositionView,
  Configuration: ConfigurationView,
  Metrics: MetricsView,
  Members: MembersView,
};

export function App(): VNode {
  useKeys({
    ...Object.fromEntries(views.value.map((name, index) => [index + 1, () => showView(name)])),
    '/': () => document.querySelector<HTMLInputElement>('[data-search]')?.focus(),
    '?': () => (helping.value = true),
    t: toggleTheme,
  });
  const project = status.value?.project;
  useEffect(() => {
    if (project) document.title = `${project} · plugin-block`;
  }, [project]);

  const Screen = view.value && screens[view.value];
  const problems: Partial<Record<View, number>> = {
    Plugins: managedProblems.value,
    Composition: graph.value?.problems.length,
  };
  return (
    <>
      <header class="top">
        <img src="/icon.svg" alt="" width={16} height={16} />
        <h1>{project ?? 'plugin-block'}</h1>
        <nav aria-label="Views">
          {views.value.map((name) => (
            <button aria-current={view.value === name} onClick={() => showView(name)}>
              {name}
              {!!problems[name] && <span class="badge bad">{problems[name]}</span>}
              {name === 'Configuration' && dirty.value && <span class="badge warn">unsaved</span>}
            </button>
          ))}
        </nav>
        {status.value?.readOnly && <span class="badge">read-only</span>}
        <button class="quiet" onClick={toggleTheme}>
          {dark.value ? 'Light' : 'Dark'}
        </button>
        <button class="quiet" onClick={() => (helping.value = true)}>
          Keys <kbd>?</kbd>
        </button>
      </header>
      <Trouble />
      {Screen ? <Screen /> : <main hidden={connection.value === 'open'} />}
      {helping.value && <Help />}
    </>
  );
}

function Trouble(): VNode | null {
  if (connection.value !== 'open') {
    return (
      <p class="banner bad" role="alert">
        {connection.value === 'lost'
          ? 'The console does not answer. This is what it last showed; unsaved changes stay in this tab.'
          : 'This page has no valid token. Open the whole address that the console printed when it started.'}
      </p>
    );
  }
  if (!failure.value) return null;
  return (
    <p class="banner bad" role="alert">
      <span>
        {failure.value.reason} {failure.value.fix}
      </span>
      <button onClick={() => (failure.value = undefined)}>Dismiss</button>
    </p>
  );
}

function Help(): VNode {
  const ofViews = [
    views.value.map((_, index) => index + 1).join(' '),
    views.value.join(', '),
  ] as const;
  return (
    <Dialog title="Keys" onClose={() => (helping.value = false)}>
      <div class="scroll" tabIndex={0}>
        <dl class="facts keys">
          {[ofViews, ...shortcuts].map(([keys, meaning]) => (
            <>
              <dt>
                {keys.split(' ').map((key) => (
                  <kbd>{key}</kbd>
                ))}
              </dt>
              <dd>{meaning}</dd>
            </>
          ))}
        </dl>
      </div>
      <footer>
        <a href="/licenses.txt" target="_blank">
          Licences of the libraries in this page
        </a>
        <button autofocus onClick={() => (helping.value = false)}>
          Close
        </button>
      </footer>
    </Dialog>
  );
}
