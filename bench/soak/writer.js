// Rewrites its configuration and its index until it is killed; with `check`, starts once instead.
const fs = require('node:fs');
const { FileConfigurationSource, Runtime } = require('../..');

let plugged = 0;
class Host {
  static extension = {
    plugs: [{ contract: 'Startup' }],
    slots: [{ contract: 'I', multiple: true, onPlugged: 'add' }],
  };
  add = () => plugged++;
  run() {}
}

async function main() {
  const configuration = new FileConfigurationSource('app.config.yaml');
  const runtime = new Runtime({ configuration });
  runtime.register(Host);
  await runtime.start();
  if (process.argv[2] === 'check') {
    const { notes } = configuration.getSection('own');
    const problems = runtime.problems.map(({ message }) => message);
    return console.log(JSON.stringify({ plugged, problems, notes: notes.length }));
  }

  // A write is over too soon for a kill from outside to hit it often, so the chosen one is cut
  // off here: part of its bytes reach the disk, and then the process is killed.
  let remaining = Number(process.argv[2]);
  const share = Number(process.argv[3]);
  const { openSync, writeFileSync } = fs;
  const paths = new Map();
  fs.openSync = (path, ...rest) => {
    const descriptor = openSync(path, ...rest);
    paths.set(descriptor, path);
    return descriptor;
  };
  fs.writeFileSync = (file, content, options) => {
    if (remaining-- > 0) return writeFileSync(file, content, options);
    writeFileSync(file, content.slice(0, Math.ceil(content.length * share)), options);
    fs.writeSync(1, String(paths.get(file) ?? file));
    process.kill(process.pid, 'SIGKILL');
  };
  for (let round = 0; round < 100; round++) {
    const stamp = `${process.pid}-${round}`;
    await configuration.setSection('own', { notes: Array(50).fill(stamp) });
    writeFileSync(
      'plugins/p0.js',
      `${fs.readFileSync('plugins/p0.js', 'utf8').split('//')[0]}//${stamp}`,
    );
    await runtime.refresh();
  }
}
main();
