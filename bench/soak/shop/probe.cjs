// Preloaded into the shop's process, where it answers the soak's questions.
const { existsSync, readdirSync, readFileSync, readlinkSync } = require('node:fs');

/** What it has open, apart from the clients' connections, which come and go. */
function openDescriptors() {
  if (!existsSync('/proc/self/fd')) return [];
  const rows = readFileSync('/proc/self/net/tcp', 'utf8').trim().split('\n');
  const connections = new Set(rows.map((row) => `socket:[${row.trim().split(/ +/)[9]}]`));
  return readdirSync('/proc/self/fd').flatMap((descriptor) => {
    try {
      const target = readlinkSync(`/proc/self/fd/${descriptor}`);
      return connections.has(target) ? [] : target;
    } catch {
      // It was closed since, as the one that listed the folder is.
      return [];
    }
  });
}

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
      return { heap: process.memoryUsage().heapUsed };
    },
    descriptors: openDescriptors,
  };
  process.on('message', async (question) => process.send(await questions[question]()));
  process.channel.unref();
}
