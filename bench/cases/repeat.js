// The cost of asking again, once 1,000 plugins are loaded.
const { PluginFactory } = require('../..');

globalThis.evaluated = 0;
const held = PluginFactory.getManager();
const first = held.getPlugins();

function nanoseconds(calls, ask) {
  const began = performance.now();
  for (let call = 0; call < calls; call++) if (ask() !== first) throw new Error('Another list.');
  return ((performance.now() - began) * 1e6) / calls;
}

console.log(
  JSON.stringify({
    us: nanoseconds(20_000, () => PluginFactory.getManager().getPlugins()) / 1000,
    ns: nanoseconds(2_000_000, () => held.getPlugins()),
    work: {
      plugins: first.length,
      proxies: first.filter(require('node:util').types.isProxy).length,
    },
  }),
);
