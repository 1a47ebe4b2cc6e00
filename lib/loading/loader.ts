import { join } from 'node:path';
import type { CacheChoice } from './scope';
import { evaluate, evaluateAsync, type Evaluated } from './evaluate/evaluator';
import { explainFailure, type Failure, unreadable } from './failures';
import { warnIfGarbled } from './versions/encoding';
import { firstSource, isPristine, noteEvaluation } from './versions/first-seen';
import { type Snapshot, takeSnapshot, versionOf } from './versions/ownership';
import type { ModuleLocation } from './resolve/resolution';
import { PluginScope } from './versions/scopes';

export interface LoadedModule {
  readonly location: ModuleLocation;
  readonly exports: unknown;
  /** Changes with the content of `files`, and with nothing else. */
  readonly version: string;
  /** The files that it owns and uses, its entry first. */
  readonly files: readonly string[];
  /** Of `files`, in bytes. */
  readonly size: number;
  /** In milliseconds. */
  readonly loadDuration: number;
  /** The names of the exports that TypeScript declares `abstract`. */
  readonly abstractExports?: readonly string[] | undefined;
}

export interface LoadOptions {
  readonly cache?: CacheChoice;
}

interface Attempt {
  snapshot: Snapshot;
  readonly scope: PluginScope;
  failure?: Failure;
  pending?: Promise<LoadedModule>;
}

interface State {
  /** Whether any version has loaded, after which the host's instance is out of date. */
  started: boolean;
  /** Owned files that no scan of the source would find. */
  unscanned: readonly string[];
  /** The last version that loaded. It outlasts a broken edit, which may be undone. */
  loaded?: LoadedModule | undefined;
  /** A later version that has failed, or is still loading. */
  attempt?: Attempt | undefined;
}

const states = new Map<string, State>();
const snapshots = new WeakMap<LoadedModule, Snapshot>();

export function keyOf({ file, folder }: ModuleLocation): string {
  return folder === undefined ? file : `${file}\0${folder}`;
}

/** The current version of a plugin module, evaluated only if its files have changed. */
export function loadModule(location: ModuleLocation, options: LoadOptions = {}): LoadedModule {
  const started = now();
  const [state, current] = prepare(location, options);
  if ('exports' in current) return current;
  if (current.failure) throw current.failure.error;
  try {
    return succeed(location, state, current, evaluate(location.file, current.scope), started);
  } catch (cause) {
    throw fail(location, current, cause);
  }
}

export async function loadModuleAsync(
  location: ModuleLocation,
  options: LoadOptions = {},
): Promise<LoadedModule> {
  const started = now();
  const [state, current] = prepare(location, options);
  if ('exports' in current) return current;
  if (current.failure && current.failure.error.code !== 'ASYNC_REQUIRED') {
    throw current.failure.error;
  }
  return (current.pending ??= evaluateAsync(location.file, current.scope).then(
    (instance) => succeed(location, state, current, instance, started),
    (cause: unknown) => Promise.reject(fail(location, current, cause)),
  ));
}

/** The paths where a change matters to the module, whether or not they exist. */
export function moduleFiles(location: ModuleLocation): readonly string[] {
  const state = states.get(keyOf(location));
  const snapshot = look(location, state);
  if (!snapshot) return [location.file];
  const cures = state?.attempt?.failure?.paths ?? [];
  return [...new Set([...snapshot.sources.keys(), ...snapshot.missing, ...cures])];
}

/** The version on disk now; undefined if the module cannot be read. */
export function moduleVersion(location: ModuleLocation): string | undefined {
  return look(location, states.get(keyOf(location)))?.version;
}

/** Lets go of the module's current copy, so the next load evaluates it again. */
export function forgetModule(location: ModuleLocation): void {
  const state = states.get(keyOf(location));
  if (state) state.loaded = state.attempt = undefined;
}

/** Has each module that failed evaluated again at its next load, though its files are unchanged. */
export function forgetFailedModules(): void {
  for (const state of states.values()) {
    if (state.attempt?.failure && state.attempt.failure.error.code !== 'ASYNC_REQUIRED') {
      state.attempt = undefined;
    }
  }
}

/** What the module was evaluated from. */
export function snapshotOf(module: LoadedModule): Snapshot | undefined {
  return snapshots.get(module);
}

/** Tells of owned files that an earlier process found only by evaluating the module. */
export function expectFiles(location: ModuleLocation, files: readonly string[]): void {
  const key = keyOf(location);
  if (!states.has(key)) states.set(key, { started: false, unscanned: files });
}

// The global `performance` costs a few milliseconds to load.
function now(): number {
  return process.uptime() * 1000;
}

function look(location: ModuleLocation, state: State | undefined): Snapshot | undefined {
  const manifest = location.folder === undefined ? [] : [join(location.folder, 'package.json')];
  return takeSnapshot(location, [location.file, ...manifest, ...(state?.unscanned ?? [])]);
}

function prepare(location: ModuleLocation, options: LoadOptions): [State, LoadedModule | Attempt] {
  const key = keyOf(location);
  const state = states.get(key) ?? { started: false, unscanned: [] };
  const snapshot = look(location, state);
  if (!snapshot) {
    forgetModule(location);
    throw unreadable(location);
  }
  if (state.loaded?.version === snapshot.version) {
    state.attempt = undefined;
    return [state, state.loaded];
  }
  const { attempt } = state;
  if (attempt?.snapshot.version === snapshot.version && !attempt.failure?.mayBeCured()) {
    return [state, attempt];
  }
  for (const [file, source] of snapshot.sources) if (source.mayBeGarbled) warnIfGarbled(file);
  // Until one succeeds, an unedited module can still become the host's instance.
  const isFirst = !state.started && isPristine(snapshot);
  noteEvaluation([...snapshot.sources.keys(), ...snapshot.borrowed], snapshot);
  state.attempt = { snapshot, scope: new PluginScope(location, isFirst, options.cache) };
  states.set(key, state);
  return [state, state.attempt];
}

function succeed(
  location: ModuleLocation,
  state: State,
  attempt: Attempt,
  { exports }: Evaluated,
  started: number,
): LoadedModule {
  const isLatest = state.attempt === attempt;
  // A synchronous load can overtake an asynchronous one of the same version.
  if (!isLatest && state.loaded?.version === attempt.snapshot.version) return state.loaded;
  if (isLatest) addImportedFiles(location, state, attempt, attempt.scope.importedFiles());
  const { version, sources } = attempt.snapshot;
  let size = 0;
  for (const source of sources.values()) size += source.size;
  const files = [...sources.keys()];
  const abstractExports = findAbstractExports(attempt.snapshot, attempt.scope.cache);
  const loadDuration = now() - started;
  const loaded = { location, exports, version, files, size, loadDuration, abstractExports };
  snapshots.set(loaded, attempt.snapshot);
  state.started = true;
  if (isLatest) Object.assign(state, { loaded, attempt: undefined });
  return loaded;
}

function findAbstractExports(
  { sources, borrowed }: Snapshot,
  cache: CacheChoice,
): string[] | undefined {
  const files = [...sources.keys(), ...borrowed];
  if (!files.some((file) => (sources.get(file) ?? firstSource(file))?.mentionsAbstractClass))
    return undefined;
  const { abstractExports } =
    require('./describe/abstract-exports') as typeof import('./describe/abstract-exports');
  return abstractExports(files[0]!, new Set(files), cache);
}

function fail(location: ModuleLocation, attempt: Attempt, cause: unknown): Error {
  attempt.failure = explainFailure(location, cause);
  return attempt.failure.error;
}

/** Corrects the attempt's snapshot to what evaluation imported, with the hashes that it had. */
function addImportedFiles(
  location: ModuleLocation,
  state: State,
  attempt: Attempt,
  imported: readonly string[],
): void {
  const before = attempt.snapshot;
  const unscanned = imported.filter(
    (file) => !before.sources.has(file) || state.unscanned.includes(file),
  );
  if (unscanned.length === 0 && state.unscanned.length === 0) return;
  state.unscanned = unscanned;
  const after = look(location, state);
  if (!after) return;
  const sources = new Map(
    [...after.sources].map(([file, source]) => [file, before.sources.get(file) ?? source]),
  );
  attempt.snapshot = { ...after, sources, version: versionOf(sources) };
  noteEvaluation([...sources.keys(), ...after.borrowed], attempt.snapshot);
}
