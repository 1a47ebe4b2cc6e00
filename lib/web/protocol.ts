// What the server and the page say to each other. Both compile this file, so it imports nothing.

export type Path = readonly (string | number)[];

export interface Problem {
  code: string;
  reason: string;
  fix: string;
  culprit?: string;
  /** `file:line:column`, as far as known. */
  where?: string;
}

/** A mistake in a text that has not been saved. */
export interface Mistake extends Problem {
  /** False where the file is valid, but a provider or plugin would reject its part: an override saves it. */
  blocking: boolean;
  /** Set only when the mistake is in this text, and not in a file that it extends. */
  line?: number;
  column?: number;
  path?: Path;
}

export type View = 'Plugins' | 'Composition' | 'Configuration' | 'Metrics' | 'Members';

/** Small enough to ask for twice a second. The page fetches the rest when a version moves. */
export interface Status {
  project: string;
  /** Those that have something to show, in order. */
  views: View[];
  readOnly: boolean;
  /** `plugin-block ui` hosts the plugins, without the application's own code. */
  isCopy: boolean;
  graphVersion: string;
  revision?: string;
}

export interface ConfigurationDocument {
  name: string;
  text: string;
  revision: string;
  format: 'yaml' | 'json' | 'module';
}

/** A file that is merged with the edited one. */
export interface Layer {
  name: string;
  role: 'extended' | 'overlay';
  /** It is JavaScript or TypeScript, so `data` has only its names and types. */
  isProgram: boolean;
  data: unknown;
}

export interface Draft {
  text: string;
  /** As typed, with no variable substituted. Absent while the text does not parse. */
  data?: unknown;
  layers: Layer[];
  mistakes: Mistake[];
}

export type Edit =
  | { op: 'set'; path: Path; value: unknown }
  | { op: 'insert'; path: Path; value: unknown }
  | { op: 'remove'; path: Path }
  | { op: 'move'; path: Path; to: number };

/** The part of JSON Schema that forms are made from. */
export interface FormSchema {
  type?: 'string' | 'number' | 'array' | 'object';
  description?: string;
  default?: unknown;
  enum?: unknown[];
  anyOf?: FormSchema[];
  properties?: Record<string, FormSchema>;
  required?: string[];
  additionalProperties?: FormSchema;
  items?: FormSchema;
}

export type TypeKind = 'provider' | 'contract' | 'class' | 'value' | 'package';

export interface FoundType {
  reference: string;
  kind: TypeKind;
}

export interface Forms {
  section: FormSchema;
  entry: FormSchema;
  plugin: FormSchema;
  registration: FormSchema;
  composition: FormSchema;
  /** The settings of each built-in provider type. */
  providers: Record<string, FormSchema>;
}

export type SchemaRole = 'settings' | 'options';

/** The form of a custom provider or a plugin, or the reason that it has none. */
export type OwnForm = { schema: FormSchema } | { missing: string };

export interface GraphSlot {
  key: string;
  name: string;
  contract: string;
  state: 'open' | 'closed' | 'declared';
  options: string[];
  /** Keys of nodes. `registered` holds those that fit but are not plugged. */
  plugged: string[];
  registered: string[];
}

/** A live extension, a type while it has no instance, or a module without any type. */
export interface GraphNode {
  /** Outlasts a reload of the plugin, so that the selection does too. */
  key: string;
  name: string;
  state: 'started' | 'starting' | 'stopping' | 'waiting' | 'idle' | 'failed' | 'plain';
  module: string;
  file?: string;
  provider?: string;
  /** Comes with this package: the core, its watcher and the metrics. */
  builtIn: boolean;
  /** As of a managed plugin. */
  isRefused?: boolean;
  calls?: number;
  shared?: boolean;
  startDuration?: number;
  /** Where it runs, in words, if it is isolated. */
  process?: string;
  plugs: { contract: string; version?: string; params: [name: string, value: string][] }[];
  slots: GraphSlot[];
  /** Positions in the graph's `problems`. */
  problems: number[];
}

/** Milliseconds. */
export interface ModuleCost {
  module: string;
  load: number;
  start: number;
}

export interface RuntimeGraph {
  running: boolean;
  nodes: GraphNode[];
  problems: Problem[];
  costs: ModuleCost[];
}

export interface ManagedPlugin {
  name: string;
  source: string;
  state: 'running' | 'draining' | 'waiting' | 'failed' | 'idle';
  /** Its latest edit has failed, and the version from before runs on. */
  isRefused: boolean;
  /** Where it runs, in words, if it is isolated. */
  process?: string;
  /** The calls that hold it, while it is draining. */
  calls?: number;
  problems: Problem[];
}

export interface ManagedProvider {
  name: string;
  /** Those that belong to none of its plugins. */
  problems: Problem[];
  plugins: ManagedPlugin[];
}

/** The plugins of the managers. */
export interface Managed {
  /** Those of the configuration. */
  problems: Problem[];
  providers: ManagedProvider[];
}

/** `path` leads to its item or entry in the saved file. */
export interface RefusedEdit {
  plugin: string;
  path: Path;
}

export interface Graph extends RuntimeGraph {
  version: string;
  managed?: Managed;
  refusedEdits: RefusedEdit[];
}

/** For `graph --attach`. */
export interface Snapshot {
  /** A RuntimeSnapshot. */
  runtime?: object;
  managed?: Managed;
}

export interface Explanation {
  plugged: boolean;
  reasons: string[];
}

export interface FigureChoice {
  scope: string;
  name: string;
  description: string;
  total: boolean;
}

/** Something that can be plotted about an extension, its module, its slots or its plugs. */
export interface FoundDescriptor {
  extension: string;
  descriptor: string;
  description: string;
}

/** `value` is null while there is nothing to measure. */
export type Reading = { value: number | null; unit?: string } | { problem: Problem };

/** The processes that report on a configuration in etcd. */
export interface Members {
  revision: string;
  /** Of the whole fleet. One that has not seen `revision` yet counts as applying it. */
  counts: Record<MemberRow['state'], number>;
  /** Those that were searched for, with their problems, and how many of each are left out. */
  rows: MemberRow[];
  moreRows: number;
  problems: { message: string; members: string }[];
  moreProblems: number;
}

export interface MemberRow {
  name: string;
  state: 'applying' | 'applied' | 'failed';
  revision: string;
  applied: string;
  problems: number;
}

export interface Routes {
  'GET /api/status': { request: undefined; response: Status };
  'GET /api/graph': { request: undefined; response: Graph };
  'POST /api/explain': { request: { subject: string }; response: Explanation };
  'GET /api/snapshot': { request: undefined; response: Snapshot };
  'GET /api/figures': { request: undefined; response: FigureChoice[] };
  'POST /api/elements': { request: { scope: string }; response: string[] };
  'POST /api/descriptors': { request: { name: string }; response: FoundDescriptor[] };
  'POST /api/readings': { request: { page: string; descriptors: string[] }; response: Reading[] };
  'POST /api/members': { request: { search: string }; response: Members };
  'GET /api/document': {
    request: undefined;
    response: { document?: ConfigurationDocument; draft?: Draft };
  };
  'GET /api/forms': { request: undefined; response: Forms };
  'GET /api/types': { request: undefined; response: FoundType[] };
  'POST /api/own-form': { request: { role: SchemaRole; type: string }; response: OwnForm };
  'POST /api/draft': { request: { text: string; edits: Edit[] }; response: Draft };
  'POST /api/save': {
    request: { text: string; revision: string; override?: boolean };
    response: object;
  };
}

export type Route = keyof Routes;
