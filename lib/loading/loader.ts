import { type PluginError, warn } from '../core/errors';
import { evaluate, evaluateAsync, type Evaluated } from './evaluate/evaluator';
import { curedByChangeOf, explainFailure, type Failure, unreadable } from './failures';
import { pathsInOtherReleases } from './resolve/links';
import type { ModuleLocation } from './resolve/resolution';
import type { CacheChoice } from './scope';
import { warnIfGarbled } from './versions/encoding';
import { firstSource, isPristine, noteEvaluation } from './versions/first-seen';
import type { FolderRead } from './versions/folder-reads';
import { type Demand, HostScope } from './versions/host-scope';
import { beginLoad, endLoad } from './versions/loads-under-way';
import { OwnedFiles } from './versions/owned-files';
import type { Snapshot } from './versions/ownership';
import { PluginScope } from './versions/plugin-scope';
import { type Packages, planSurvey, upgrades, UsedPackages } from './versions/used-packages';

export interface LoadedModule {
  readonly location: ModuleLocation;
  readonly exports: unknown;
  /** Changes with the content of `files`, and when a package that it brings is upgraded. */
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
  readonly packages: Packages;
  /** Why it was not even evaluated. */
  readonly obstacle: PluginError | undefined;
  readonly demand: Demand;
  readonly scope: PluginScope;
  failure?: Failure;
  pending?: Promise<LoadedModule>;
}

interface State {
  /** Whether any version has loaded, after which the host's instance is out of date. */
  started: boolean;
  readonly files: OwnedFiles;
  readonly packages: UsedPackages;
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
  const end = begin(location, state, current);
  try {
    const evaluated = evaluate(location.file, current.scope);
    return succeed(location, state, current, evaluated, end(), started);
  } catch (cause) {
    throw fail(location, state, current, cause, end());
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
  if (current.pending) return current.pending;
  const end = begin(location, state, current);
  return (current.pending = evaluateAsync(location.file, current.scope).then(
    (evaluated) => succeed(location, state, current, evaluated, end(), started),
    (cause: unknown) => Promise.reject(fail(location, state, current, cause, end())),
  ));
}

/** The files and folders where a change matters to the module, whether or not they exist. */
export function moduleFiles(location: ModuleLocation): readonly string[] {
  const state = stateOf(location);
  const snapshot = state.files.look();
  if (!snapshot) return [location.file];
  const { sources, missing, folders = [] } = snapshot;
  const cures = state.attempt?.failure?.paths ?? [];
  return [
    ...new Set([...sources.keys(), ...missing, ...folders, ...cures, ...state.packages.watched]),
  ];
}

/** The version on disk now; undefined if the module cannot be read. */
export function moduleVersion(location: ModuleLocation): string | undefined {
  const { files, packages, started } = stateOf(location);
  const snapshot = files.look();
  return snapshot && snapshot.version + (started ? packages.look(snapshot).suffix : '');
}

/** Whether an upgrade of its packages has replaced `version`, which its files alone would not show. */
export function isOutdatedByPackages(location: ModuleLocation, version: string): boolean {
  return (
    states.get(keyOf(location))?.packages.canChangeVersion === true &&
    moduleVersion(location) !== version
  );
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
  if (!states.has(key)) states.set(key, newState(location, files));
}

// The global `performance` costs a few milliseconds to load.
function now(): number {
  return process.uptime() * 1000;
}

function newState(location: ModuleLocation, computed?: readonly string[]): State {
  return {
    started: false,
    files: new OwnedFiles(location, computed),
    packages: new UsedPackages(location),
  };
}

function stateOf(location: ModuleLocation): State {
  return states.get(keyOf(location)) ?? newState(location);
}

function versionOf({ snapshot, packages }: Pick<Attempt, 'snapshot' | 'packages'>): string {
  return snapshot.version + packages.suffix;
}

function prepare(location: ModuleLocation, options: LoadOptions): [State, LoadedModule | Attempt] {
  const state = stateOf(location);
  const snapshot = state.files.look();
  if (!snapshot) {
    forgetModule(location);
    throw unreadable(location);
  }
  planSurvey();
  const packages = state.packages.look(snapshot);
  if (state.loaded?.version === versionOf({ snapshot, packages })) {
    state.attempt = undefined;
    return [state, state.loaded];
  }
  const obstacle = state.packages.obstacle(snapshot, packages);
  const { attempt } = state;
  const isRepeat =
    attempt?.snapshot.version === snapshot.version &&
    attempt.packages.key === packages.key &&
    attempt.obstacle?.message === obstacle?.message;
  if (isRepeat && !attempt.failure?.mayBeCured()) return [state, attempt];

  const hasMoved = pathsInOtherReleases(location.file).length > 0;
  const suitsNode = !hasMoved && (packages.plan?.suitsNode ?? true);
  // Until one succeeds, an unedited module can still become the host's instance.
  const isFirst = !state.started && suitsNode && isPristine(snapshot);
  const isNewCode = !isFirst && state.packages.isNewCode(snapshot, packages);
  const demand = { culprit: isNewCode ? location.name : undefined };
  const outside = new HostScope(options.cache, demand, packages.plan ?? 'empty');
  const scope = new PluginScope(location, isFirst, outside);
  state.attempt = { snapshot, packages, obstacle, demand, scope };
  states.set(keyOf(location), state);
  if (obstacle) state.attempt.failure = curedByChangeOf([], obstacle);
  else {
    for (const [file, source] of snapshot.sources) if (source.mayBeGarbled) warnIfGarbled(file);
    noteEvaluation([...snapshot.sources.keys(), ...snapshot.borrowed], snapshot);
  }
  return [state, state.attempt];
}

/** Call before evaluating. The result is to be called after it, and gives the folders that were read. */
function begin(
  location: ModuleLocation,
  state: State,
  attempt: Attempt,
): () => readonly FolderRead[] {
  const folderReads = state.files.record(attempt.snapshot);
  beginLoad(location, attempt.scope);
  return () => {
    endLoad(location, attempt.scope);
    return folderReads();
  };
}

function succeed(
  location: ModuleLocation,
  state: State,
  attempt: Attempt,
  { exports }: Evaluated,
  reads: readonly FolderRead[],
  started: number,
): LoadedModule {
  attempt.demand.culprit = undefined;
  const isLatest = state.attempt === attempt;
  // A synchronous load can overtake an asynchronous one of the same version.
  if (!isLatest && state.loaded?.version === versionOf(attempt)) return state.loaded;
  if (isLatest) accept(location, state, attempt, reads);
  const { sources } = attempt.snapshot;
  const version = versionOf(attempt);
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

/** Makes the attempt the version that later ones are compared with. */
function accept(
  location: ModuleLocation,
  state: State,
  attempt: Attempt,
  reads: readonly FolderRead[],
): void {
  let { packages } = attempt;
  const imported = attempt.scope.importedFiles();
  const snapshot = state.files.learn(attempt.snapshot, imported, reads);
  if (snapshot !== attempt.snapshot) {
    attempt.snapshot = snapshot;
    noteEvaluation([...snapshot.sources.keys(), ...snapshot.borrowed], snapshot);
    // The files that only loading showed may import further packages.
    packages = { ...state.packages.look(snapshot), suffix: packages.suffix };
  }
  state.packages.accept(snapshot, packages);
  const split = packages.plan && upgrades().splitWarning(location.name, packages.plan);
  if (split) warn(split);
  if (!state.started || reads.length === 0) return;
  const { bypassWarning } = require('./versions/bypassed') as typeof import('./versions/bypassed');
  const bypass = bypassWarning(location, snapshot, reads, imported);
  if (bypass) warn(bypass);
}

function findAbstractExports(
  { sources, borrowed }: Snapshot,
  cache: CacheChoice,
): string[] | undefined {
  const files = [...sources.keys(), ...borrowed];
  if (!files.some((file) => (sources.get(file) ?? firstSource(file))?.mentionsAbstractClass))
    return undefined;
  const { abstractExports } =
    require('./compile/abstract-exports') as typeof import('./compile/abstract-exports');
  return abstractExports(files[0]!, new Set(files), cache);
}

function fail(
  location: ModuleLocation,
  state: State,
  attempt: Attempt,
  cause: unknown,
  reads: readonly FolderRead[],
): Error {
  attempt.failure = explainFailure(location, cause);
  if (attempt.failure.error.code !== 'ASYNC_REQUIRED') attempt.demand.culprit = undefined;
  if (state.attempt === attempt)
    attempt.snapshot = state.files.learnFromFailure(attempt.snapshot, reads);
  return attempt.failure.error;
}
