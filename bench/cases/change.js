// Changes one plugin file, again and again, while all the files of the folder are plugged.
const { rmSync, writeFileSync } = require('node:fs');
const { resolve } = require('node:path');
const { Runtime } = require('../..');

const how = process.argv[2];
const watch = how === 'save';
const rounds = watch ? 15 : 200;
const plugged = new Set();
let reporter, onChange;

class Host {
  static extension = {
    plugs: [{ contract: 'Startup' }, { contract: 'Discovery' }],
    slots: [{ contract: 'I', multiple: true, onPlugged: 'add', onUnplugged: 'remove' }],
  };
  watch = (given) => (reporter = given);
  add = ({ object }) => (plugged.add(object), onChange?.(`+${object.version}`));
  remove = ({ object }) => (plugged.delete(object), onChange?.(`-${object.version}`));
  run() {}
}

const sourceOf = (name, version) =>
  `module.exports = class ${name} { static extension = { plugs: [{ contract: 'I' }] }; version = '${version}'; };`;

async function main() {
  const runtime = new Runtime({ directories: ['plugins'], watch });
  runtime.register(Host);
  await runtime.start();

  /** The time from a change of `file` on disk to the host's hearing of it. */
  async function timeUntil(expected, file) {
    const heard = new Promise((done) => (onChange = (seen) => seen === expected && done()));
    const began = performance.now();
    // Told directly, the runtime shows its own cost, without the watcher's wait for quiet.
    if (!watch) reporter.changed([file]);
    await heard;
    await runtime.idle();
    return performance.now() - began;
  }

  const times = [];
  const deadline = Date.now() + 5000;
  for (let round = 1; round <= rounds && Date.now() < deadline; round++) {
    const version = `${process.pid}.${round}`;
    if (how === 'replace' || how === 'save') {
      const file = resolve('plugins/p50.js');
      writeFileSync(file, sourceOf('P50', version));
      times.push(await timeUntil(`+${version}`, file));
    } else {
      // Its name sorts into the midst of the others.
      const file = resolve(`plugins/p50-${round}.js`);
      writeFileSync(file, sourceOf('Added', version));
      const add = await timeUntil(`+${version}`, file);
      rmSync(file);
      const remove = await timeUntil(`-${version}`, file);
      times.push({ add, remove }[how]);
    }
  }
  const ms = times.sort((a, b) => a - b)[times.length >> 1];
  console.log(JSON.stringify({ ms, work: plugged.size }));
  await runtime.stop();
}
main();
