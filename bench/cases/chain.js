// Each extension requires the next, so the last one starts first.
const { Runtime } = require('../..');
const { measure } = require('./timing');

const length = Number(process.argv[2]);
let started = 0;
const classes = Array.from(
  { length },
  (_, n) =>
    class {
      static extension = {
        name: `E${n}`,
        plugs: [{ contract: n === 0 ? 'Startup' : `I${n}` }],
        slots: n + 1 < length ? [{ contract: `I${n + 1}`, required: true }] : [],
      };
      start() {
        if (n === length - 1 - started) started++;
      }
    },
);

// The first runtime that is made loads the code behind the class, which is not timed.
new Runtime();
measure(
  async () => {
    const runtime = new Runtime();
    for (const type of classes) runtime.register(type);
    await runtime.start();
    return runtime;
  },
  () => started,
);
