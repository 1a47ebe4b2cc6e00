// Calls a list of asynchronous handlers, again and again: in turn as a chain, or all at once.
const [library, kind, count] = [process.argv[2], process.argv[3], Number(process.argv[4])];
const CALLS = 100_000;
globalThis.handled = 0;

// Neither peer has middleware, so their nearest hooks are those that run handlers in turn.
const handlers = Array.from({ length: count }, () => async (input) => {
  globalThis.handled++;
  return input + 1;
});

const contenders = {
  async ours() {
    const manager = require('../..').PluginFactory.getManager();
    await manager.loadPlugins();
    const last = async (input) => input;
    return kind === 'chain'
      ? () => manager.callChain('handle', 0, last)
      : () => manager.callAll('notify', 0);
  },
  tapable() {
    const { AsyncParallelHook, AsyncSeriesWaterfallHook } = require('tapable');
    const hook = new (kind === 'chain' ? AsyncSeriesWaterfallHook : AsyncParallelHook)(['input']);
    handlers.forEach((handler, n) => hook.tapPromise(`p${n}`, handler));
    return () => hook.promise(0);
  },
  async hookable() {
    const hooks = (await import('hookable')).createHooks();
    for (const handler of handlers) hooks.hook('event', handler);
    return kind === 'chain'
      ? () => hooks.callHook('event', 0)
      : () => hooks.callHookParallel('event', 0);
  },
};

async function main() {
  const call = await contenders[library]();
  const nanoseconds = async () => {
    const began = performance.now();
    for (let n = 0; n < CALLS; n++) await call();
    return ((performance.now() - began) * 1e6) / CALLS;
  };
  // A service runs optimised code, so the first pass does not count.
  await nanoseconds();
  const ns = await nanoseconds();
  console.log(JSON.stringify({ ns, work: globalThis.handled / CALLS / 2 }));
}
main();
