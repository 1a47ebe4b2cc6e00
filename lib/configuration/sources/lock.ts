import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { displayPath, PluginError } from '../../core/errors';
import { codeOf } from '../../core/files';
import { hashOf } from '../../core/hash';

/** A lock of this age was left by a writer that was killed. */
const STALE_MS = 3000;
const PATIENCE_MS = 10_000;
const PAUSE_MS = 20;

const { lockSync } = loadLockfile();

/** Runs `work` while no other process does so for `file`: at once, unless it has to wait. */
export function withLock(file: string, work: () => void): Promise<void> | undefined {
  return attempt(file, work) === undefined ? undefined : keepTrying(file, work);
}

/** Whether the error says that this process may not make files there. */
export function isForbidden(error: unknown): boolean {
  return ['EACCES', 'EPERM', 'EROFS', 'ERR_ACCESS_DENIED'].includes(codeOf(error));
}

async function keepTrying(file: string, work: () => void): Promise<void> {
  const deadline = performance.now() + PATIENCE_MS;
  for (;;) {
    // By chance, so that the waiting writers do not all try at the same moment.
    await new Promise((resolve) => setTimeout(resolve, Math.random() * 2 * PAUSE_MS));
    const held = attempt(file, work);
    if (held === undefined) return;
    if (performance.now() < deadline) continue;
    throw new PluginError('CONFIG_CONFLICT', 'Another process is saving the configuration.', {
      location: { file },
      fix: `Try again. If none is, delete the folder ${displayPath(held)}.`,
    });
  }
}

/** Runs `work`, or else gives the lock that another process holds. */
function attempt(file: string, work: () => void): string | undefined {
  const places = [
    join(dirname(file), `.${basename(file)}.lock`),
    join(tmpdir(), `plugin-block-${hashOf(file)}.lock`),
  ];
  let release: (() => void) | undefined;
  for (const lockfilePath of places) {
    try {
      release = lockSync(file, { lockfilePath, stale: STALE_MS, realpath: false });
      break;
    } catch (error) {
      const { syscall } = error as NodeJS.ErrnoException;
      // Of two that take over a stale lock together, one can find its new lock removed.
      const wasRemoved = codeOf(error) === 'ENOENT' && syscall !== 'mkdir';
      if (codeOf(error) === 'ELOCKED' || wasRemoved) return lockfilePath;
      // With no folder to make a lock in, the comparison before the write is the only guard.
      if (!isForbidden(error) && lockfilePath === places[0]) throw error;
    }
  }
  try {
    work();
  } finally {
    try {
      release?.();
    } catch {
      // It goes stale, and the save must not be reported as failed.
    }
  }
  return undefined;
}

/**
 * To clear up on exit, proper-lockfile listens to every signal through signal-exit, which ends a
 * process in the middle of its `process.once('SIGTERM')` shutdown. We never hold a lock across a
 * turn of the event loop, so those listeners are taken off again, unless the application uses them.
 */
function loadLockfile(): typeof import('proper-lockfile') {
  const listeners = process.listenerCount('SIGTERM');
  const library = require('proper-lockfile') as typeof import('proper-lockfile');
  if (process.listenerCount('SIGTERM') > listeners) {
    const requireThere = createRequire(require.resolve('proper-lockfile'));
    (requireThere('signal-exit') as { unload(): void }).unload();
    // Node ignores this signal, until a listener for it has come and gone. Then it is fatal.
    if (process.platform !== 'win32') process.on('SIGXFSZ', () => {});
  }
  return library;
}
