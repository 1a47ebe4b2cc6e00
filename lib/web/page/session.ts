import { computed, signal } from '@preact/signals';
import type { Graph, Problem, Status, View } from '../protocol';
import { problemsOf } from '../wording';
import { call, connection, problemOf } from './api';

export const status = signal<Status | undefined>(undefined);

const chosenView = signal(sessionStorage.getItem('view'));
export const views = computed(() => status.value?.views ?? []);
export const view = computed(
  () => views.value.find((name) => name === chosenView.value) ?? views.value[0],
);

export function showView(name: View): void {
  chosenView.value = name;
  sessionStorage.setItem('view', name);
}

export const graph = signal<Graph | undefined>(undefined);
export const managedProblems = computed(() =>
  graph.value?.managed ? problemsOf(graph.value.managed).length : 0,
);
export const readOnly = computed(() => status.value?.readOnly ?? true);

/** A request that failed where no form is there to say so. */
export const failure = signal<Problem | undefined>(undefined);

export function report(error: unknown): void {
  if (connection.value === 'open') failure.value = problemOf(error);
}

/**
 * Runs `task` for as long as the page is open, never twice at once. A failure is shown once, so
 * that it can be dismissed, and only until the task works again.
 */
export async function repeat(task: () => Promise<void>, pause: number): Promise<never> {
  let shown: Problem | undefined;
  for (;;) {
    const problem = await task().then(() => undefined, problemOf);
    if (connection.value === 'open' && problem?.reason !== shown?.reason) {
      if (problem || failure.value === shown) failure.value = problem;
      shown = problem;
    }
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
}

export async function refreshSession(): Promise<void> {
  const next = await call('GET /api/status');
  if (JSON.stringify(next) !== JSON.stringify(status.value)) status.value = next;
  if (next.graphVersion !== graph.value?.version) graph.value = await call('GET /api/graph');
}
