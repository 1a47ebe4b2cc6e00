// Replaces one plugin file, again and again, while all the files of the folder are plugged.
const { writeFileSync } = require('node:fs');
const { resolve } = require('node:path');
const { Runtime } = require('../..');

const watch = process.argv[2] === 'watch';
const rounds = watch ? 15 : 200;
const file = resolve('plugins/p50.js');
const plugged = new Set();
let reporter, onPlugged;

class Host {
  static extension = {
    plugs: [{ contract: 'Startup' }, { contract: 'Discovery' }],
    slots: [{ contract: 'I', multiple: true, onPlugged: 'add', onUnplugged: 'remove' }],
  };
  watch = (given) => (reporter = given);
  add = ({ object }) => (plugged.add(object), onPlugged?.(object.version));
  remove = ({ object }) => plugged.delete(object);
  run() {}
}

async function main() {
  const runtime = new Runtime({ directories: ['plugins'], watch });
  runtime.register(Host);
  await runtime.start();

  const times = [];
  for (let round = 1; round <= rounds; round++) {
    const version = `${process.pid}.${round}`;
    const arrived = new Promise((done) => (onPlugged = (seen) => seen === version && done()));
    writeFileSync(
      file,
      `module.exports = class P50 { static extension = { plugs: [{ contract: 'I' }] }; version = '${version}'; };`,
    );
    const began = performance.now();
    // Told directly, the runtime shows its own cost, without the watcher's wait for quiet.
    if (!watch) reporter.changed([file]);
    await arrived;
    await runtime.idle();
    times.push(performance.now() - began);
  }
  const ms = times.sort((a, b) => a - b)[rounds >> 1];
  console.log(JSON.stringify({ ms, work: plugged.size }));
  await runtime.stop();
}
main();
