import type { Overview } from '../block';
import type { Runtime } from '../composition/runtime';
import { maskSecrets } from '../core/secrets';
import type { Application } from './application';
import { isBuiltIn } from './built-in';
import type { Editor } from './editor';
import { digest, readGraph } from './graph';
import { explainManaged, explainUnknown, readManaged } from './managed';
import { maskSnapshot } from './masking';
import { hasMembers } from './members';
import type { Explanation, Graph, RefusedEdit, Snapshot, View } from './protocol';

// Not `problem`: a listener for that would turn the application's warnings off.
const changes = ['taskDone', 'added', 'removed', 'updated', 'started', 'plugged'] as const;

/** An open page then takes about 2% of the application's time, with thousands of plugins too. */
const PAUSE_FACTOR = 50;
const LONGEST_PAUSE = 3000;

const noRuntime = { running: false, nodes: [], problems: [], costs: [] };

/** The application as the page and `--attach` see it. Reading it loads and changes nothing. */
export class ApplicationView {
  #changes = 0;
  /** What `explain` knows each node of the latest graph as. */
  #subjects = new Map<string, string>();
  #plugins: { digest: string; until: number } | undefined;
  readonly #unsubscribe: (() => void)[];

  constructor(
    private readonly application: Application,
    private readonly editor: Editor | undefined,
  ) {
    const { runtime } = application;
    this.#unsubscribe = changes.flatMap(
      (event) => runtime?.on(event, () => void this.#changes++) ?? [],
    );
  }

  /** The first is the one that the page opens on. */
  get views(): View[] {
    const { runtime, managers, configuration } = this.application;
    const views: View[] = runtime ? ['Composition', 'Configuration', 'Metrics'] : ['Configuration'];
    if (managers?.()) views.splice(runtime && hasExtensions(runtime) ? 1 : 0, 0, 'Plugins');
    return hasMembers(configuration) ? [...views, 'Members'] : views;
  }

  /** Differs whenever `read` would give something else. */
  get version(): string {
    const { runtime } = this.application;
    const problems = runtime?.problems.map(({ message }) => message);
    const plugins = this.#digestOfPlugins();
    return digest(JSON.stringify([this.#changes, runtime?.info.startedAt, problems, plugins]));
  }

  read(): Graph {
    this.#plugins = undefined;
    const { runtime, managers } = this.application;
    const { graph = noRuntime, subjects } = runtime ? readGraph(runtime) : {};
    this.#subjects = subjects ?? this.#subjects;
    const overview = managers?.();
    return {
      ...graph,
      version: this.version,
      managed: overview && readManaged(overview),
      refusedEdits: this.#refusedEdits(),
    };
  }

  /** `subject` is the key of a node, or a name. */
  explain(subject: string): Explanation {
    const { runtime, managers } = this.application;
    const overview = managers?.();
    const managed = overview ? readManaged(overview) : { problems: [], providers: [] };
    const ofManagers = explainManaged(managed, subject);
    if (ofManagers || !runtime) return ofManagers ?? explainUnknown(managed, subject);
    const { plugged, reasons } = runtime.explain(this.#subjects.get(subject) ?? subject);
    return { plugged, reasons: reasons.map(maskSecrets) };
  }

  snapshot(): Snapshot {
    const { runtime, managers } = this.application;
    const overview = managers?.();
    return {
      runtime: runtime && maskSnapshot(runtime.snapshot()),
      managed: overview && readManaged(overview),
    };
  }

  close(): void {
    for (const unsubscribe of this.#unsubscribe) unsubscribe();
  }

  /** No event tells of a manager's changes, so all is read, and less often the longer that takes. */
  #digestOfPlugins(): string {
    const start = performance.now();
    if (this.#plugins && start < this.#plugins.until) return this.#plugins.digest;
    const latest = digest(JSON.stringify(this.#overviews().map(readManaged)));
    const pause = Math.min(LONGEST_PAUSE, (performance.now() - start) * PAUSE_FACTOR);
    this.#plugins = { digest: latest, until: start + pause };
    return latest;
  }

  #overviews(): Overview[] {
    const { runtime, managers } = this.application;
    return [runtime?.overview(), managers?.()].filter((overview) => overview !== undefined);
  }

  #refusedEdits(): RefusedEdit[] {
    const refused = this.#overviews()
      .flatMap(({ providers }) => providers)
      .flatMap(({ plugins }) => plugins.filter(({ isRefused }) => isRefused));
    if (refused.length === 0 || !this.editor) return [];
    const paths = this.editor.pathsOf(refused.map(({ origin }) => origin?.location));
    return refused.flatMap(({ name }, index) => {
      const path = paths[index];
      return path ? { plugin: maskSecrets(name), path } : [];
    });
  }
}

function hasExtensions(runtime: Runtime): boolean {
  return runtime.elements('ExtensionTypeInfo').some((type) => !isBuiltIn(type));
}
