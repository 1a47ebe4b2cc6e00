import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { until } from '../support/project';

/** A runtime in a process of its own, where modules load as they do for users. */
export function startHost(project, options = {}, nodeFlags = []) {
  const settings = options.configuration ? options : { directories: ['plugins'], ...options };
  const script = join(__dirname, 'host-process.js');
  const host = project.start([...nodeFlags, script, JSON.stringify(settings)]);
  const answers = createInterface({ input: host.child.stdout })[Symbol.asyncIterator]();
  const ask = async (expression) => {
    host.child.stdin.write(`${expression.replaceAll('\n', ' ')}\n`);
    const { value, done } = await answers.next();
    if (done) throw new Error(`The host has ended: ${(await host.exited).stderr}`);
    return JSON.parse(value);
  };
  const becomes = (expression, expected) =>
    until(
      async () => (
        expect(await ask(`runtime.idle().then(() => ${expression})`)).toEqual(expected),
        true
      ),
    );
  return {
    ask,
    becomes,
    /** Waits until the application sees these plugins. */
    serves: (...labels) =>
      becomes('[...globalThis.app.items].map((item) => item.label).sort()', labels),
    problems: (...codes) => becomes('runtime.problems.map(({ code }) => code)', codes),
    takeLog: () => ask('runtime.idle().then(() => log.splice(0))'),
    refresh: () => ask('runtime.refresh()'),
    end: () => (host.child.stdin.end(), host.exited),
  };
}

export const application = (slot = 'multiple: true') => `evaluated.push('app');
  module.exports = class App {
    static extension = {
      plugs: [{ contract: 'Startup' }],
      slots: [{ contract: 'I', ${slot}, onPlugged: 'add', onUnplugged: 'remove' }],
    };
    items = new Set();
    constructor() { globalThis.app = this; }
    add({ object }) { this.items.add(object); log.push('+' + object.label); }
    remove({ object }) { this.items.delete(object); log.push('-' + object.label); }
    start() { log.push('start app'); }
    stop() { log.push('stop app'); }
  }`;

/** The source of a plugin. `label` is an expression, and `head` makes the class its export. */
export function plugin(
  label,
  {
    name = 'P',
    head = 'module.exports =',
    start = '',
    extra = '',
    options = '',
    contract = 'I',
  } = {},
) {
  return `${head} class ${name} {
    static extension = { plugs: [{ contract: '${contract}' }], ${options} };
    static { evaluated.push('${name}'); }
    label = ${label};
    async start(context) { ${start}; log.push('start ' + this.label); }
    stop() { log.push('stop ' + this.label); }
    ${extra}
  }`;
}
