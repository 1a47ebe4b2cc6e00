import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { getHeapSpaceStatistics } from 'node:v8';
import { Runtime } from '../../dist/lib/index.js';
import { makeProject } from '../project.mjs';

/** Node never frees the first copy of a path, so the names come from a fixed pool. */
const FILES = Array.from({ length: 60 }, (_, n) => `p${n}.${['cjs', 'mjs', 'ts'][n % 3]}`);
const FAULTS = ['syntax', 'import', 'constructor', 'start'];
const HEAP_ALLOWANCE = 2 ** 20;

function sourceOf(file, version, fault) {
  const fail = (phase) => (fault === phase ? "throw new Error('injected');" : '');
  return `const ballast = new Array(4096).fill(0.5); ${fail('import')}
${file.endsWith('.cjs') ? 'module.exports =' : 'export default'} class ${file.split('.')[0]} {
  static extension = { plugs: [{ contract: 'I' }], replace: '${version % 2 ? 'overlap' : 'restart'}' };
  file = '${file}'; version = ${version}; running = false;
  constructor() { ${fail('constructor')} }
  async start(context) { context.setInterval(() => ballast.length, 1000); await null; ${fail('start')} this.running = true; }
  async stop() { this.running = false; await new Promise(setImmediate); }
} ${fault === 'syntax' ? '(' : ''}`;
}

const plugged = new Set();
const counts = { calls: 0, lateCalls: 0, plugs: 0, problems: 0 };

class Host {
  static extension = {
    plugs: [{ contract: 'Startup' }],
    slots: [{ contract: 'I', multiple: true, onPlugged: 'add', onUnplugged: 'remove' }],
  };
  add = ({ object }) => (counts.plugs++, plugged.add(object));
  remove = ({ object }) => plugged.delete(object);
  async run({ signal }) {
    while (!signal.aborted) {
      for (const plugin of plugged) counts[plugin.running ? 'calls' : 'lateCalls']++;
      await new Promise(setImmediate);
    }
  }
}

export async function churn(changes, below) {
  const project = makeProject({ 'plugins/.keep': '' });
  const runtime = new Runtime({ directories: ['plugins'], baseDirectory: project, watch: true });
  runtime.on('problem', () => counts.problems++);
  runtime.register(Host);
  await runtime.start();

  const disk = new Map();
  let version = 0;
  const write = (file, fault, byRename) => {
    const path = join(project, 'plugins', file);
    fs.writeFileSync(byRename ? `${path}.tmp` : path, sourceOf(file, ++version, fault));
    if (byRename) fs.renameSync(`${path}.tmp`, path);
    disk.set(file, { version, fault });
  };
  const settle = async () => {
    for (const deadline = Date.now() + 30_000; ; await sleep(5)) {
      await runtime.idle();
      const wrong = FILES.filter((file) => !matches(file, disk.get(file), runtime));
      if (wrong.length === 0) return;
      assert.ok(Date.now() < deadline, `The runtime never matched the disk for ${wrong}.`);
    }
  };
  // Figures compare only between like states, so each is taken with every file there and sound.
  const checkpoint = async () => {
    for (const file of FILES) write(file);
    await settle();
    await sleep(200);
    globalThis.gc();
    const descriptors = fs.existsSync('/proc/self/fd') ? fs.readdirSync('/proc/self/fd').length : 0;
    const handles = process.getActiveResourcesInfo().length + descriptors;
    // V8 goes on compiling our own functions to machine code for thousands of changes.
    const data = getHeapSpaceStatistics().filter(
      ({ space_name }) => !space_name.startsWith('code'),
    );
    return { heap: data.reduce((sum, space) => sum + space.space_used_size, 0), handles };
  };

  const samples = [];
  for (let change = 1; change <= changes; change++) {
    const file = FILES[below(FILES.length)];
    if (below(10) === 0) write(file, FAULTS[below(FAULTS.length)], below(2));
    else if (disk.has(file) && below(3) === 0) {
      fs.rmSync(join(project, 'plugins', file));
      disk.delete(file);
    } else write(file, undefined, below(2));

    // Now and then the next changes fall into the midst of the runtime's work on the last ones.
    const pause = below(24);
    if (pause < 2) await settle();
    else if (pause === 2) await sleep(50 + below(30));
    if (change % Math.ceil(changes / 5) === 0 || change === changes) {
      await settle();
      samples.push(await checkpoint());
    }
  }
  assert.deepEqual(runtime.problems, []);
  await runtime.stop();

  const megabytes = samples.map(({ heap }) => (heap / 2 ** 20).toFixed(1));
  console.log(`${changes} changes: ${counts.plugs} plugs, ${counts.problems} problems reported`);
  console.log(`${counts.calls} calls, ${counts.lateCalls} of them to a stopped plugin`);
  console.log(`Heap in MB, machine code aside, after each fifth: ${megabytes.join(', ')}`);
  console.log(`Open handles: ${samples.map(({ handles }) => handles).join(', ')}`);
  assert.ok(counts.calls > 0 && counts.lateCalls === 0, 'A call reached a stopped plugin.');
  assert.ok(samples.at(-1).heap - samples[0].heap < HEAP_ALLOWANCE, 'The heap has grown.');
  assert.ok(samples.at(-1).handles <= samples[0].handles, 'Handles have been left open.');
}

/** A broken file must be a problem, and may leave an older version in force. */
function matches(file, onDisk, runtime) {
  const serving = [...plugged].filter((plugin) => plugin.file === file);
  const blamed = runtime.problems.some(({ location }) => location?.file.endsWith(`/${file}`));
  if (!onDisk) return serving.length === 0 && !blamed;
  if (onDisk.fault) return blamed && serving.length <= 1 && serving[0]?.version !== onDisk.version;
  return !blamed && serving.length === 1 && serving[0].version === onDisk.version;
}
