// A whole process, in a project of 1,000 plugin files. The runner takes the time.
Object.assign(globalThis, { evaluated: 0, worked: 0 });

async function plugTen(options) {
  class Host {
    static extension = {
      plugs: [{ contract: 'Startup' }],
      slots: [{ contract: 'IUsed', multiple: true, onPlugged: 'use' }],
    };
    use({ object }) {
      globalThis.worked += object.work();
    }
    run() {}
  }
  const runtime = new (require('../..').Runtime)(options);
  runtime.register(Host);
  await runtime.start();
}

const contenders = {
  loop() {
    const folder = `${process.cwd()}/plugins`;
    for (const name of require('node:fs').readdirSync(folder)) {
      globalThis.worked += new (require(`${folder}/${name}`).default)().work();
    }
  },
  async autoload() {
    const app = require('fastify')();
    await app.register(require('@fastify/autoload'), { dir: `${process.cwd()}/fastify` }).ready();
  },
  facade() {
    for (const plugin of require('../..').PluginFactory.getManager().getPlugins()) {
      globalThis.worked += plugin.work();
    }
  },
  directory: () => plugTen({ directories: ['plugins'] }),
  configured: () =>
    plugTen({ configuration: require('../..').ConfigurationSourceFactory.create() }),
};

Promise.resolve(contenders[process.argv[2]]()).then(() => {
  const { evaluated, worked } = globalThis;
  const { maxRSS, userCPUTime, systemCPUTime } = process.resourceUsage();
  const [mb, cpu] = [maxRSS / 1024, (userCPUTime + systemCPUTime) / 1000];
  // Not console.log, whose streams would add their own start-up to every contender.
  require('node:fs').writeSync(1, JSON.stringify({ mb, cpu, work: { evaluated, worked } }));
});
