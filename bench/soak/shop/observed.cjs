const { setTimeout: sleep } = require('node:timers/promises');

/**
 * One version of a plugin of the shop. It notes whom a call has reached, takes a moment over each
 * step so that calls and replacements meet, and fails in the step that `fault` names.
 */
module.exports = function observed(Plugin, { name, version, fault, method, starts, extension }) {
  const seen = globalThis.seenInShop;
  // Makes a version that is never freed show in the heap.
  const ballast = new Array(8192).fill(0.5);
  const fail = (step) => {
    if (fault === step) throw new Error(`Version ${version} fails in its ${step}.`);
  };
  fail('module');

  class Observed extends Plugin {
    #isRunning = !starts;
    #options;

    constructor(...args) {
      super(...args);
      fail('constructor');
      this.#options = Plugin.options && args.at(-1);
    }

    async start(context) {
      await sleep(10);
      fail('start');
      await super.start?.(context);
      this.#isRunning = ballast.length > 0;
    }

    async stop() {
      this.#isRunning = false;
      await super.stop?.();
      await sleep(10);
    }

    dispose() {
      this.#isRunning = false;
    }

    async [method](...args) {
      seen.serving[name] = { version, options: this.#options };
      if (!this.#isRunning) seen.faults.push(`${name} ${version} was called while not running.`);
      await sleep(1);
      const result = await super[method](...args);
      if (!this.#isRunning) seen.faults.push(`${name} ${version} was stopped during a call.`);
      return result;
    }
  }
  if (extension) Observed.extension = extension;
  return Object.defineProperty(Observed, 'name', { value: Plugin.name });
};
