import { AsyncLocalStorage, createHook } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { isCulpritListener } from '../block';
import { PluginError } from '../core/errors';
import { ownCode } from '../core/files';
import type { Class } from '../core/values';
import type { TestHostOptions } from './options';
import { plugIntoTestHost, type TestHost } from './test-host';

/** What Node calls the resources that last until somebody closes them, and what people do. */
const LASTING: Readonly<Record<string, string>> = {
  Timeout: 'a timer',
  TCPSERVERWRAP: 'a server',
  PIPESERVERWRAP: 'a server',
  TCPWRAP: 'a socket',
  UDPWRAP: 'a socket',
  FSEVENTWRAP: 'a file watcher',
  STATWATCHER: 'a file watcher',
  PROCESSWRAP: 'a child process',
  WORKER: 'a worker thread',
};

/** A handle that was told to close takes a few turns of the event loop to do so. */
const CLOSING_MS = 200;

interface Resource {
  readonly kind: string;
  readonly site: string | undefined;
  readonly handle: { hasRef?(): boolean | undefined };
}

/**
 * Takes a plugin through its whole life, with `exercise` in the middle, and throws if it leaves
 * behind a timer, server, socket, watcher, child process, worker, or listener on `process`.
 */
export async function assertNoLeaks<T extends object>(
  type: Class<T>,
  options: TestHostOptions & { exercise?(host: TestHost<T>): unknown } = {},
): Promise<void> {
  const { exercise, ...hostOptions } = options;
  const ours = new AsyncLocalStorage<true>();
  const open = new Map<number, Resource>();
  const hook = createHook({
    init(id, name, _trigger, handle) {
      const kind = LASTING[name];
      if (kind && ours.getStore()) open.set(id, { kind, handle, site: callSite() });
    },
    destroy: (id) => void open.delete(id),
  });
  // Node opens these on first use, and never closes them.
  void [process.stdout, process.stderr];
  const before = processListeners();

  hook.enable();
  try {
    await ours.run(true, async () => {
      const host = await plugIntoTestHost(type, hostOptions);
      try {
        await exercise?.(host);
      } catch (error) {
        // The test's own failure goes before any that stopping adds.
        await host.stop().catch(() => {});
        throw error;
      }
      await host.stop();
    });
    for (let waited = 0; leftOver(open).length > 0 && waited < CLOSING_MS; waited += 5) {
      await sleep(5);
    }
  } finally {
    hook.disable();
    ours.disable();
  }

  const listeners = [...processListeners()]
    .filter(([event, count]) => count > (before.get(event) ?? 0))
    .map(([event]) => `a listener for "${String(event)}" on process`);
  const leaks = [...leftOver(open), ...listeners];
  if (leaks.length === 0) return;
  const list = leaks.map((leak) => `\n  ${leak}`).join('');
  throw new PluginError('DISPOSE_FAILED', `After it had stopped, ${type.name} still held:${list}`, {
    culprit: type.name,
    fix: 'Make it through the context, or release it in stop() or with context.onDispose.',
  });
}

/** Node keeps unreferenced timers and pooled sockets of its own, which are nobody's leak. */
function leftOver(open: ReadonlyMap<number, Resource>): string[] {
  return [...open.values()]
    .filter(({ kind, site, handle }) => handle.hasRef?.() || (kind === 'a timer' && site))
    .map(({ kind, site }) => (site ? `${kind}, made at ${site}` : kind));
}

/** Where the resource was asked for, if that was straight from code outside Node and this package. */
function callSite(): string | undefined {
  const frames = (new Error().stack ?? '').split('\n').slice(3);
  const caller = frames.find(
    (frame) => !/node:(internal\/(async_hooks|timers)|timers)/.test(frame),
  );
  const foreign = (frame: string): boolean => !/\(?node:|<anonymous>\)$/.test(frame);
  const frame = frames.some((each) => each.includes('node:internal/timers'))
    ? caller
    : frames.find(foreign);
  if (!frame || !foreign(frame) || frame.includes(ownCode)) return undefined;
  return /\((.*)\)$/.exec(frame)?.[1] ?? frame.trim().replace(/^at /, '');
}

function processListeners(): Map<string | symbol, number> {
  const count = (event: string | symbol): number =>
    (process as NodeJS.EventEmitter).listeners(event).filter((each) => !isCulpritListener(each))
      .length;
  return new Map(process.eventNames().map((event) => [event, count(event)]));
}
