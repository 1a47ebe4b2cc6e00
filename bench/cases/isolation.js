// Calls to an echo in a child process: ours, birpc's, or one over a bare `process.send`.
// Usage: node isolation.js ours|birpc|bare round-trip|in-flight|start
// The peers use Node's channel with structured clone, which is what ours stands in for.
const { fork } = require('node:child_process');
const { readFileSync } = require('node:fs');

const [library, task] = process.argv.slice(2);
const IN_FLIGHT = 100;

const forked = (script) =>
  fork(require.resolve('./isolation-child.js'), [script], { serialization: 'advanced' });

/** Each resolves to the echo function, and to the way to end the child. */
const connect = {
  async ours() {
    const { PluginFactory } = require('../..');
    const [plugin] = await PluginFactory.getManager().loadPlugins();
    return { echo: (value) => plugin.echo(value), end: () => PluginFactory.reset() };
  },

  async birpc() {
    const { createBirpc } = await import('birpc');
    const child = forked('birpc');
    await new Promise((ready) => child.once('message', ready));
    const channel = { post: (data) => child.send(data), on: (take) => child.on('message', take) };
    const remote = createBirpc({}, channel);
    return { echo: (value) => remote.echo(value), end: () => child.disconnect() };
  },

  async bare() {
    const child = forked('bare');
    const waiting = [];
    child.on('message', (value) => waiting.shift()(value));
    const echo = (value) => new Promise((resolve) => (waiting.push(resolve), child.send(value)));
    return { echo, end: () => child.disconnect() };
  },
};

/** Gives the microseconds for each call. */
async function time(echo, calls, atOnce) {
  let next = 0;
  const caller = async () => {
    while (next < calls) {
      const id = next++;
      const answer = await echo({ id, item: 'tea', price: 4.5 });
      if (answer.id !== id) throw new Error('The echo is wrong.');
    }
  };
  const began = performance.now();
  await Promise.all(Array.from({ length: atOnce }, caller));
  return ((performance.now() - began) * 1000) / calls;
}

/** Resident megabytes, and on Linux those that no other process shares. */
function memoryOf({ pid, rss }) {
  const mb = rss / 2 ** 20;
  if (process.platform !== 'linux') return { mb, ownMb: mb };
  const [, kb] = /RssAnon:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'));
  return { mb, ownMb: kb / 1024 };
}

async function main() {
  const began = performance.now();
  const { echo, end } = await connect[library]();
  const { pid } = await echo('process');
  let figures = { ms: performance.now() - began };
  if (task === 'start') {
    // Ours has a thread that is still starting.
    await new Promise((resolve) => setTimeout(resolve, 300));
    Object.assign(figures, memoryOf(await echo('process')));
  } else {
    const [calls, atOnce] = task === 'in-flight' ? [40_000, IN_FLIGHT] : [10_000, 1];
    // V8 takes about 10,000 calls to optimize either side.
    await time(echo, 15_000, atOnce);
    figures = { us: await time(echo, calls, atOnce) };
  }
  await end();
  console.log(JSON.stringify({ ...figures, work: { inChild: pid !== process.pid } }));
}

main();
