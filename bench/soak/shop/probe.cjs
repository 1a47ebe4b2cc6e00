// Preloaded into the shop's process, where it answers the soak's questions.
const { existsSync, readdirSync } = require('node:fs');

// A loader's thread and an isolated plugin's process inherit the flag that preloads this.
if (process.send && require('node:worker_threads').isMainThread && !process.env.SHOP_IS_PROBED) {
  process.env.SHOP_IS_PROBED = 'yes';

  /** observed.cjs fills in `serving` and `faults`. */
  const seen = (globalThis.seenInShop = { serving: {}, faults: [], problems: 0 });
  process.on('warning', ({ name }) => name === 'PluginWarning' && seen.problems++);

  const questions = {
    seen: () => seen,
    forget: () => (seen.serving = {}),
    async resources() {
      globalThis.gc();
      // What finalizers release goes in the next collection.
      await new Promise(setImmediate);
      globalThis.gc();
      const descriptors = existsSync('/proc/self/fd') ? readdirSync('/proc/self/fd').length : 0;
      return { heap: process.memoryUsage().heapUsed, descriptors };
    },
  };
  process.on('message', async (question) => process.send(await questions[question]()));
  process.channel.unref();
}
