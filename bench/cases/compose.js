// Registers extensions and composes them into one host. Loading the library is not timed.
const [library, count] = [process.argv[2], Number(process.argv[3])];
const received = [];
const makeClass = (n) =>
  class {
    static extension = { name: `E${n}`, plugs: [{ contract: 'I' }] };
    id = n;
  };

function ours({ Runtime }, prepare = () => {}) {
  // The first runtime that is made loads the code behind the class. It is never started.
  new Runtime();
  class Host {
    static extension = {
      plugs: [{ contract: 'Startup' }],
      slots: [{ contract: 'I', multiple: true, onPlugged: 'add' }],
    };
    add(event) {
      received.push(event.object);
    }
    run() {}
  }
  return async (classes) => {
    const runtime = new Runtime();
    prepare(runtime);
    runtime.register(Host);
    for (const type of classes) runtime.register(type);
    await runtime.start();
    return runtime;
  };
}

const contenders = {
  ours: () => ours(require('../..')),
  metrics: () => ours(require('../..'), require('../../dist/lib/metrics').addMetrics),
  lumino() {
    const { PluginRegistry, Token } = require('@lumino/coreutils');
    return async (classes) => {
      const registry = new PluginRegistry();
      const Host = new Token('Host');
      registry.registerPlugin({ id: 'host', provides: Host, activate: () => received });
      for (const Type of classes) {
        const activate = (_, host) => void host.push(new Type());
        const id = Type.extension.name;
        registry.registerPlugin({ id, autoStart: true, requires: [Host], activate });
      }
      await registry.activatePlugins('startUp');
      return registry;
    };
  },
  avvio() {
    const avvio = require('avvio');
    return async (classes) => {
      const app = avvio({ received }, { autostart: false });
      for (const Type of classes) app.use(async (host) => void host.received.push(new Type()));
      await app.ready();
      return app;
    };
  },
  cordis() {
    const { Context } = require('cordis');
    return async (classes) => {
      const root = new Context();
      root.set('host', received);
      for (const Type of classes) {
        root.plugin({ inject: ['host'], apply: (context) => void context.host.push(new Type()) });
      }
      await root.start();
      return root;
    };
  },
};

const { measure } = require('./timing');
const compose = contenders[library]();
const classes = Array.from({ length: count }, (_, n) => makeClass(n));
measure(
  () => compose(classes),
  () => new Set(received.map(({ id }) => id)).size,
);
