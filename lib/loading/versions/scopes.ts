import { Module } from 'node:module';
import type { CacheChoice, Home, Instance, Scope } from '../scope';
import { isPristine, noteEvaluation } from './first-seen';
import {
  hasRequireHook,
  hostLoadsTypeScript,
  hostModule,
  importedByHost,
  isSandboxed,
  nodeRequire,
} from '../host/host';
import { ownership, takeSnapshot } from './ownership';
import { isTypeScript } from '../resolve/paths';
import type { ModuleLocation } from '../resolve/resolution';
import { currentSource } from './sources';

/** The first instance of each file: the host's, or the one that stands in for it. */
const hostInstances = new Map<string, Instance>();
/** The latest copy of each `_` helper that has been edited. */
const helperCopies = new Map<string, { version: string; instances: Map<string, Instance> }>();

/** So that a native `require` of a file that we had to compile finds the same instance. */
function publish(file: string, exports: unknown): void {
  if (isSandboxed || hostModule(file)) return;
  nodeRequire.cache[file] = Object.assign(new Module(file), {
    filename: file,
    loaded: true,
    exports,
  });
}

/** `isOwn`: the file is a plugin's own, so the host has no claim on it unless it has loaded it. */
function hostHome(file: string, scope: Scope, isOwn = false): Home {
  const home = { instances: hostInstances, scope, native: true, publish };
  if (hostInstances.has(file)) return home;
  const typeScript = isTypeScript(file);
  if (typeScript && !hostLoadsTypeScript()) return { ...home, native: false };
  const hostCompiles = typeScript || (hasRequireHook() && currentSource(file)?.looksLikeEsm);
  if (!hostCompiles || hostModule(file)) return home;
  const imported = importedByHost(file);
  if (imported) {
    hostInstances.set(file, imported);
    publish(file, imported.exports);
  }
  // The host's compiler would lose the decorator metadata of the plugin's classes, and a hook
  // would make second copies of the ES modules that it imports.
  return { ...home, native: !isOwn };
}

/** Gives every file the host's instance. */
export class HostScope implements Scope {
  constructor(readonly cache: CacheChoice) {}

  homeOf(file: string): Home {
    noteEvaluation([file]);
    return hostHome(file, this);
  }
}

/** One version of a plugin module. Only the first can share its own files with the host. */
export class PluginScope implements Scope {
  private readonly instances = new Map<string, Instance>();
  private readonly helpers = new Map<string, Home>();

  constructor(
    private readonly location: ModuleLocation,
    private readonly isFirst: boolean,
    readonly cache: CacheChoice,
  ) {}

  homeOf(file: string): Home {
    const kind = ownership(this.location, file);
    if (kind === undefined) return new HostScope(this.cache).homeOf(file);
    if (kind === 'helper') return this.helpers.get(file) ?? this.placeHelper(file);
    if (!this.isFirst)
      return { instances: this.instances, scope: this, native: false, keepsFailures: true };
    noteEvaluation([file]);
    return hostHome(file, this, true);
  }

  private placeHelper(file: string): Home {
    const snapshot = takeSnapshot(this.location, [file]);
    let copy = helperCopies.get(file);
    let home: Home;
    // A helper outlives this version of the plugin, and must not keep it alive.
    const scope = new PluginScope(this.location, false, this.cache);
    const importsOwnFile = [...(snapshot?.sources.keys() ?? [])].some(
      (used) => ownership(this.location, used) === 'own',
    );
    if (importsOwnFile && !this.isFirst) {
      home = { instances: this.instances, scope: this, native: false };
    } else if (!snapshot || (!copy && isPristine(snapshot))) {
      noteEvaluation([file]);
      home = hostHome(file, importsOwnFile ? this : scope);
    } else {
      if (copy?.version !== snapshot.version) {
        helperCopies.set(file, (copy = { version: snapshot.version, instances: new Map() }));
      }
      home = { instances: copy.instances, scope, native: false };
    }
    this.helpers.set(file, home);
    return home;
  }

  /** The owned files that evaluation really imported, among them those with computed names. */
  importedFiles(): string[] {
    const files = new Set([this.location.file]);
    for (const file of files) {
      const instance =
        this.instances.get(file) ??
        helperCopies.get(file)?.instances.get(file) ??
        hostInstances.get(file);
      const imported =
        instance?.imported ?? hostModule(file)?.children?.map((child) => child.filename) ?? [];
      for (const target of imported) {
        if (target && ownership(this.location, target)) files.add(target);
      }
    }
    return [...files];
  }
}
