import type { ModuleLocation } from '../../loading/resolve/resolution';
import type { Suspects } from './last-line';

// When a plugin that runs in this process ends it, a last line says which one. Neither listener
// changes the exit code, Node's own report, or what the application's handlers see.

/** An application's handler may log an uncaught error, and exit so many ms later. */
const HANDLER_TIME = 10_000;
const FRAMES = 50;

/** For each factory or runtime. */
const suspects = new Map<object, Suspects>();
let uncaught: { error: unknown; time: number } | undefined;

/** Call before a module's code runs, and again with the name of each plugin that is made from it. */
export function suspect(host: object, location: ModuleLocation, name?: string): void {
  let known = suspects.get(host);
  if (!known) {
    if (suspects.size === 0) process.on('uncaughtExceptionMonitor', onError).on('exit', onExit);
    suspects.set(host, (known = new Map()));
  }
  const names = known.get(location.file)?.names ?? [];
  if (name !== undefined && !names.includes(name)) names.push(name);
  known.set(location.file, { location, names });
}

export function forgetSuspects(host: object): void {
  if (!suspects.delete(host) || suspects.size > 0) return;
  process.off('uncaughtExceptionMonitor', onError).off('exit', onExit);
  uncaught = undefined;
}

/** So that a search for listeners which a plugin has left behind can pass over these. */
export function isCulpritListener(listener: unknown): boolean {
  return listener === onError || listener === onExit;
}

function onError(error: unknown): void {
  uncaught = { error, time: Date.now() };
}

function onExit(code: number): void {
  try {
    const { stackTraceLimit } = Error;
    Reflect.set(Error, 'stackTraceLimit', FRAMES);
    const here = new Error();
    Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
    const exit = String(here.stack).includes('node:internal/process/per_thread') ? here : undefined;
    const isRecent = uncaught && Date.now() - uncaught.time < HANDLER_TIME;
    const error = code !== 0 && isRecent ? uncaught!.error : undefined;
    if (!exit && !error) return;
    const { writeLastLine } = require('./last-line') as typeof import('./last-line');
    writeLastLine([...suspects.values()], { exit, error, code });
  } catch {
    // A throw from here would change the exit code.
  }
}
