import * as fs from 'node:fs';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { describeCause, displayPath, PluginError } from './errors';
import { type FolderInterest, planWatching, statOrNothing, type WatchTarget } from './watch-plan';
import { countEvent, mountPoints, onFlood } from './watch-gaps';
import { Stamps } from './watch-stamps';

export type { WatchTarget };

export interface FileWatcherOptions {
  /** The paths are hints: something at or under each may have changed. */
  onChange(paths: ReadonlySet<string>): void;
  onError(problem: PluginError): void;
  /** For mounts that send no events. */
  poll?: boolean;
  /** Whether it keeps the process alive, as it does by default. */
  persistent?: boolean;
}

/** A burst of writes is one change once the disk has been quiet for this long. */
const QUIET_MS = 50;
/** One file that is written without pause holds the others back no longer than this. */
const PATIENCE_MS = 1000;
const POLL_MS = 200;
/** No event tells that a folder further up was moved, so that is looked for now and then. */
const AUDIT_MS = 1000;
/**
 * Nor does `fs.watch` say that the kernel's queue was full, or that a file was written through
 * another hard link. So an audit also compares every stamp: after a flood of events, and otherwise
 * so seldom that an idle process stays idle.
 */
const COMPARE_MS_PER_FILE = 5;
/** An audit of many files works in short slices, so as not to hold up the application. */
const SLICE_MS = 2;
const SLICE_PAUSE_MS = 50;

interface WatchedFolder {
  readonly identity: string | undefined;
  readonly handle: fs.FSWatcher | undefined;
}

/**
 * One `fs.watch` for each folder. chokidar holds a handle for each file and reads a folder again
 * on every event in it, so a save would cost in proportion to the number of plugins.
 */
export class FileWatcher {
  readonly #options: FileWatcherOptions;
  readonly #folders = new Map<string, WatchedFolder>();
  readonly #mountedFiles = new Map<string, fs.FSWatcher>();
  readonly #pending = new Map<string, number>();
  #targets: WatchTarget[] = [];
  #plan = new Map<string, FolderInterest>();
  readonly #stamps = new Stamps();
  /** The rest of the audit that is under way. */
  #audit: Iterator<void> | undefined;
  #comparedAt = performance.now();
  #polling: boolean;
  #stalePlan = false;
  #closed = false;
  #pendingSince = 0;
  #flushTimer: NodeJS.Timeout | undefined;
  #cycleTimer: NodeJS.Timeout | undefined;
  #stopHearingFloods: (() => void) | undefined;

  constructor(options: FileWatcherOptions) {
    this.#options = options;
    this.#polling = options.poll ?? false;
  }

  /** Replaces the targets. They are being watched by the time it returns. */
  watch(targets: Iterable<WatchTarget>): void {
    if (this.#closed) return;
    this.#targets = [...targets].map((target) => ({ ...target, path: resolve(target.path) }));
    this.#replan();
    if (!this.#cycleTimer) this.#scheduleCycle(0);
    this.#stopHearingFloods ??= onFlood(() => (this.#comparedAt = -Infinity));
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#flushTimer);
    clearTimeout(this.#cycleTimer);
    this.#stopHearingFloods?.();
    this.#mountedFiles.forEach((handle) => handle.close());
    for (const folder of this.#folders.keys()) this.#drop(folder);
  }

  #replan(): void {
    this.#stalePlan = false;
    // A sub-folder may appear between the listing of its parent and the watching of it.
    for (let opened = true; opened;) {
      opened = false;
      this.#plan = planWatching(this.#targets);
      for (const [folder, { identity }] of this.#folders) {
        if (!this.#plan.has(folder) || identity !== identityOf(folder)) this.#drop(folder);
      }
      for (const folder of this.#plan.keys()) {
        if (this.#polling || this.#folders.has(folder)) continue;
        opened = this.#open(folder) || opened;
      }
    }
    if (!this.#polling) this.#watchMountedFiles();
    const listed = [...this.#plan].flatMap(([folder, { all }]) => (all ? [folder] : []));
    this.#stamps.cover(new Set(this.#targets.map(({ path }) => path)), new Set(listed));
  }

  #watchMountedFiles(): void {
    const wanted = mountPoints().filter((path) => {
      const interest = this.#plan.get(dirname(path));
      return (
        (interest?.all || interest?.names.has(basename(path))) && statOrNothing(path)?.isFile()
      );
    });
    for (const [file, handle] of this.#mountedFiles) {
      if (!wanted.includes(file) && this.#mountedFiles.delete(file)) handle.close();
    }
    for (const file of wanted) {
      if (this.#mountedFiles.has(file)) continue;
      const onEvent = (): void => this.#onEvent(dirname(file), basename(file));
      try {
        this.#mountedFiles.set(
          file,
          fs.watch(file, { persistent: false }, onEvent).on('error', onEvent),
        );
      } catch {
        // The audits will find its changes.
      }
    }
  }

  #open(folder: string): boolean {
    const identity = identityOf(folder);
    let handle: fs.FSWatcher | undefined;
    try {
      if (identity !== undefined) {
        handle = fs.watch(folder, { persistent: false }, (_, name) => this.#onEvent(folder, name));
        handle.on('error', () => this.#onEvent(folder, null));
      }
    } catch (cause) {
      const { code = '' } = cause as NodeJS.ErrnoException;
      if (!['ENOENT', 'ENOTDIR', 'EACCES', 'EPERM'].includes(code)) {
        this.#fallBackToPolling(folder, cause);
        return false;
      }
    }
    this.#folders.set(folder, { identity, handle });
    return handle !== undefined;
  }

  #drop(folder: string): void {
    this.#folders.get(folder)?.handle?.close();
    this.#folders.delete(folder);
  }

  #fallBackToPolling(folder: string, cause: unknown): void {
    this.#polling = true;
    for (const watched of this.#folders.keys()) this.#drop(watched);
    const culprit = displayPath(folder);
    const reason = `Cannot watch ${culprit}, so polling instead: ${describeCause(cause)}`;
    this.#options.onError(new PluginError('WATCH_FAILED', reason, { culprit, cause }));
  }

  #onEvent(folder: string, name: string | null): void {
    countEvent();
    const interest = this.#plan.get(folder);
    if (!interest) return;
    // An event for the folder itself comes under the folder's own name.
    if (name === null || name === basename(folder)) this.#folderChanged(folder);
    if (name === null) return;

    const dependants = interest.names.get(name);
    if (!dependants && !interest.all) return;
    const path = join(folder, name);
    for (const reported of dependants ?? []) this.#note(reported);
    if (interest.all) this.#note(path);

    const stats = statOrNothing(path, fs.lstatSync);
    if (this.#plan.has(path)) this.#folderChanged(path);
    else if (stats && !stats.isFile()) this.#stalePlan = true;
  }

  /** A folder made in the place of a deleted one can get its inode, so its handle is not trusted. */
  #folderChanged(root: string): void {
    this.#stalePlan = true;
    for (const [folder, interest] of this.#plan) {
      if (folder !== root && !folder.startsWith(root + sep)) continue;
      this.#drop(folder);
      if (interest.all) this.#note(folder);
      for (const paths of interest.names.values()) paths.forEach((path) => this.#note(path));
    }
  }

  #note(path: string): void {
    const now = performance.now();
    if (this.#pending.size === 0) this.#pendingSince = now;
    this.#pending.set(path, now);
    this.#scheduleFlush();
  }

  #scheduleFlush(): void {
    if (this.#flushTimer || this.#polling) return;
    // After a busy spell, timers fire before the events that piled up meanwhile are read.
    this.#flushTimer = setTimeout(() => setImmediate(() => this.#flushWhenQuiet()), QUIET_MS / 4);
    this.#flushTimer.unref();
  }

  #flushWhenQuiet(): void {
    this.#flushTimer = undefined;
    if (this.#closed) return;
    this.#flush(performance.now() - QUIET_MS);
    if (this.#pending.size > 0) this.#scheduleFlush();
  }

  #flush(quietSince: number): void {
    const quiet = new Set<string>();
    for (const [path, time] of this.#pending) if (time < quietSince) quiet.add(path);
    const patient = performance.now() - this.#pendingSince < PATIENCE_MS;
    if (quiet.size === 0 || (quiet.size < this.#pending.size && patient)) return;

    for (const path of quiet) {
      this.#pending.delete(path);
      // A poll has taken the stamp already, and must still find a write that came after it.
      if (!this.#polling) this.#stamps.accept(path);
    }
    this.#pendingSince = performance.now();
    if (this.#stalePlan) this.#replan();
    this.#options.onChange(quiet);
  }

  /** This timer is also what keeps the process alive. */
  #scheduleCycle(lastDuration: number): void {
    const usual = this.#polling ? POLL_MS : this.#audit ? SLICE_PAUSE_MS : AUDIT_MS;
    const pause = Math.max(usual, lastDuration * 10);
    this.#cycleTimer = setTimeout(() => {
      const began = performance.now();
      if (this.#polling) this.#poll();
      else this.#continueAudit(began + SLICE_MS);
      this.#scheduleCycle(performance.now() - began);
      if (this.#polling) this.#flush(began);
    }, pause);
    if (this.#options.persistent === false) this.#cycleTimer.unref();
  }

  #continueAudit(until: number): void {
    this.#audit ??= this.#auditSteps();
    do {
      if (this.#audit.next().done) this.#audit = undefined;
    } while (this.#audit && performance.now() < until);
  }

  *#auditSteps(): Generator<void, void> {
    for (const [folder, { identity }] of this.#folders) {
      if (identity !== identityOf(folder)) this.#folderChanged(folder);
      yield;
    }
    if (performance.now() - this.#comparedAt < this.#stamps.size * COMPARE_MS_PER_FILE) return;
    this.#comparedAt = performance.now();
    const renewed = new Set<string>();
    for (const path of this.#stamps.compare()) {
      if (path !== undefined && !this.#pending.has(path)) {
        this.#stalePlan = true;
        this.#note(path);
        const folder = dirname(path);
        if (renewed.size < renewed.add(folder).size) this.#renew(folder);
      }
      yield;
    }
  }

  /** The events that were lost may have told that the folder was deleted and made again. */
  #renew(folder: string): void {
    const old = this.#folders.get(folder);
    if (!old) return;
    // In this order, no event falls between the two handles.
    this.#open(folder);
    old.handle?.close();
  }

  #poll(): void {
    this.#replan();
    for (const path of this.#stamps.compare()) if (path !== undefined) this.#note(path);
  }
}

function identityOf(folder: string): string | undefined {
  const stats = statOrNothing(folder);
  return stats?.isDirectory() ? `${stats.dev}:${stats.ino}` : undefined;
}
