// Hosts a runtime under plain Node, and answers each line of its input by evaluating it.
const { createInterface } = require('node:readline');
const api = require('../../dist/lib');

const { configuration, ...options } = JSON.parse(process.argv[2]);
const runtime = new api.Runtime({
  ...options,
  configuration: configuration && new api.FileConfigurationSource(configuration),
});
runtime.on('problem', () => {});
Object.assign(globalThis, { runtime, log: [], evaluated: [] });

(async () => {
  await runtime.start();
  for await (const line of createInterface({ input: process.stdin })) {
    console.log(JSON.stringify((await (0, eval)(line)) ?? null));
  }
  await runtime.stop();
})();
