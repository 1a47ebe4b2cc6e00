import { isDeepStrictEqual } from 'node:util';

const route = { contract: 'IRoute', method: 'handle' };
const middleware = { contract: 'IMiddleware', method: 'handle' };
const PLUGINS = [
  { name: 'auth', ...middleware, edit: (options, n) => (options.tokens[20] = `spare-${n}`) },
  { name: 'rate-limit', ...middleware, edit: (options) => options.limit++ },
  { name: 'outbox', contract: 'INotifier', method: 'notify' },
  { name: 'receipt', contract: 'IReceipt', method: 'render' },
  { name: 'routes/orders', ...route },
  { name: 'routes/products', ...route },
  { name: 'routes/receipts', ...route },
];

/** A route that comes and goes. Its name sorts first, so every request reaches it. */
const EXTRA = {
  name: 'routes/extra',
  ...route,
  source: 'export default class Extra { handle() {} }',
};

/** Makes seeded changes to a shop, and knows what must be serving after them. */
export class Changes {
  /** How many there were of each kind. */
  counts = {};

  #plugins;
  #extra;
  #version = 0;
  /** The plugin whose item in the configuration file is broken. */
  #misconfigured;

  /** `replace` is the mode under a Runtime, and undefined under managers. */
  constructor(shop, replace, below) {
    Object.assign(this, { shop, replace, below });
    this.#plugins = PLUGINS.map((it) => ({ ...it, source: shop.read(`plugins/${it.name}.ts`) }));
    for (const plugin of this.#plugins) this.#write(plugin);
  }

  /** A change that works. Now and then the next one falls into the midst of it. */
  async makeGood() {
    const choice = this.below(10);
    const configurable = this.#plugins.filter((it) => it.edit && !it.fault);
    if (this.#misconfigured || (choice < 2 && configurable.length > 0)) {
      const plugin = this.#misconfigured ?? this.#pick(configurable);
      this.#misconfigured = undefined;
      plugin.edit(this.shop.item(plugin.name).options, ++this.#version);
      this.shop.saveConfiguration();
      this.#count('options');
    } else if (choice === 2) {
      if (this.#extra) this.shop.remove(`plugins/${EXTRA.name}.ts`);
      this.#extra = this.#extra ? undefined : this.#write({ ...EXTRA });
      this.#count('a route added or removed');
    } else {
      const broken = this.#plugins.filter((it) => it.fault);
      this.#write(this.#pick(broken.length > 1 ? broken : this.#plugins));
      this.#count('code');
    }
    if (this.below(4) > 0) await this.settle();
  }

  /** A change that must be reported as a problem, and must take nothing away. */
  async makeBroken() {
    await this.settle();
    const { problems } = await this.shop.ask('seen');
    const suits = {
      'a deleted file': (it) => this.shop.item(it.name)?.required,
      'invalid options': (it) => it.edit,
      'a typo in a path': (it) => it.edit,
      'broken YAML': (it) => it.edit,
      start: (it) => this.#starts(it),
      'an empty file': () => true,
      syntax: () => true,
      module: () => true,
      constructor: () => true,
    };
    const times = (fault) => this.counts[`broken: ${fault}`] ?? 0;
    // The kind that has been tried least, so that a short run has them all.
    const [fault, plugins] = Object.entries(suits)
      .sort(([a], [b]) => times(a) - times(b))
      .map(([kind, isSuited]) => [kind, this.#plugins.filter((it) => !it.fault && isSuited(it))])
      .find(([, suited]) => suited.length > 0);
    const plugin = this.#pick(plugins);
    const item = this.shop.item(plugin.name);
    const spoilers = {
      'invalid options': (text) => text.replace(` ${Object.keys(item.options)[0]}:`, ' typo:'),
      'a typo in a path': (text) => text.replace(item.type, `${item.type}x`),
      'broken YAML': (text) => `${text}  - [${this.#version}\n`,
    };
    if (Object.hasOwn(spoilers, fault)) {
      this.shop.saveConfiguration(spoilers[fault]);
      this.#misconfigured = plugin;
    } else {
      this.#write(plugin, fault);
    }
    this.#count(`broken: ${fault}`);
    await this.shop.until(
      `a problem was reported for ${plugin.name} (${fault})`,
      async () => (await this.shop.ask('seen')).problems > problems,
    );
    await this.settle();
  }

  /** Figures compare only between like states, so this brings every plugin to a sound version. */
  async mendAll() {
    if (this.#misconfigured) this.shop.saveConfiguration();
    this.#misconfigured = undefined;
    for (const plugin of this.#plugins) if (plugin.fault) this.#write(plugin);
    await this.settle();
  }

  /** Waits until new calls reach the last good version of each plugin, with its last options. */
  async settle() {
    await this.shop.ask('forget');
    for (const { name, version, edit } of [...this.#plugins, this.#extra ?? []].flat()) {
      await this.shop.until(`version ${version} of ${name} was serving`, async () => {
        const serving = (await this.shop.ask('seen')).serving[name];
        const options = edit ? this.shop.item(name).options : serving?.options;
        return serving?.version === version && isDeepStrictEqual(serving.options, options);
      });
    }
  }

  #starts({ name }) {
    return Boolean(this.replace || this.shop.item(name)?.lifecycle);
  }

  #write(plugin, fault) {
    const { name, contract, method, source } = plugin;
    const version = ++this.#version;
    Object.assign(plugin, { fault }, fault ? {} : { version });
    const file = `plugins/${name}.ts`;
    if (fault === 'a deleted file') return this.shop.remove(file);
    if (fault === 'an empty file') return this.shop.write(file, '');

    const extension = this.replace && { plugs: [{ contract }], replace: this.replace };
    const settings = { name, version, fault, method, extension, starts: this.#starts(plugin) };
    const [, className] = /export default class (\w+)/.exec(source);
    const text = `import observed from '${'../'.repeat(name.split('/').length)}observed.cjs';
${source.replace('export default class', 'class')}
export default observed(${className}, ${JSON.stringify(settings)})${fault === 'syntax' ? '(' : ';'}\n`;
    this.shop.write(file, text, this.below(2) === 0);
    return plugin;
  }

  #pick(choices) {
    return choices[this.below(choices.length)];
  }

  #count(kind) {
    this.counts[kind] = (this.counts[kind] ?? 0) + 1;
  }
}
