// Plays the logger tutorial: copies plugins into an empty folder, and takes one out again.
const { copyFileSync, mkdtempSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { Runtime } = require('plugin-block');

async function main() {
  const folder = mkdtempSync(join(tmpdir(), 'logger-tutorial-'));
  const runtime = new Runtime({ directories: [folder], watch: true, cache: false });
  await runtime.start();

  const copy = (name) => copyFileSync(join(__dirname, 'available', name), join(folder, name));
  const step = async (title, change, event) => {
    console.log(`--- ${title}`);
    await new Promise((resolve) => {
      const off = runtime.on(event, () => (off(), resolve()));
      change();
    });
    await sleep(2.5 * Number(process.env.JOB_MS ?? 1000));
  };
  await step('copy in the application', () => copy('application.js'), 'plugged');
  await step('copy in the logger', () => copy('console-logger.js'), 'plugged');
  await step('remove the logger', () => rmSync(join(folder, 'console-logger.js')), 'unplugged');

  await runtime.stop();
  rmSync(folder, { recursive: true });
}

main();
