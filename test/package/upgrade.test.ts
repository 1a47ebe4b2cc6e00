import { join } from 'node:path';
import { onTestEnd, startNode, until } from '../support/project';
import { type Release, startRegistry } from './registry';
import { installTool, packed, runAsync, writeAll } from './support';

const { scratch, tarball } = packed();

const leaf = (name: string, n: number): Release => ({
  name: `@shop/${name}`,
  version: `${n}.0.0`,
  code: `exports.n = ${n};`,
});
const plugin = (n: number, rates: number, framework: number): Release => ({
  ...leaf('tax', n),
  type: 'module',
  main: 'index.js',
  dependencies: { '@shop/rates': `^${rates}` },
  peerDependencies: { '@shop/framework': `^${framework}` },
  code: `import rates from '@shop/rates'; import framework from '@shop/framework';
    export default { framework, text: 'tax ${n}, rates ' + rates.n };`,
});
const releases = [
  ...[1, 2].flatMap((n) => [leaf('rates', n), leaf('framework', n)]),
  plugin(1, 1, 1),
  plugin(2, 2, 1),
  plugin(3, 2, 2),
];

/** Prints what it runs, at the start and after each change. */
const service = `
  import { PluginFactory } from 'plugin-block';
  import framework from '@shop/framework';
  const manager = PluginFactory.getManager();
  const print = () => console.log(JSON.stringify({
    plugins: manager.getPlugins().map((each) => each.framework === framework ? each.text : 'a second framework'),
    problems: manager.problems.map(({ code, reason }) => code + ' ' + reason),
  }));
  manager.getPlugins();
  manager.watch(print);
  print();`;

const npm = () => ['npm', 'install', '--no-audit', '--no-fund'];
const pnpm = () => [
  installTool('pnpm@10.34.10', 'pnpm'),
  'add',
  `--store-dir=${join(scratch, 'pnpm-store')}`,
  `--config.cache-dir=${join(scratch, 'pnpm-cache')}`,
  '--config.update-notifier=false',
];

describe.each([
  ['npm', npm],
  ['pnpm', pnpm],
])('services that run while %s upgrades their plugin', (name, command) => {
  it('take the new version with its dependency, and keep it when the next needs a restart', async () => {
    const registry = await startRegistry(releases);
    onTestEnd(registry.close);
    const root = join(scratch, `upgraded by ${name}`);
    const entries = {
      found: "type: package, pattern: '@shop/tax'",
      listed: "type: list, plugins: ['@shop/tax']",
    };
    writeAll(root, {
      'package.json': '{ "name": "app", "private": true }',
      '.npmrc': `@shop:registry=${registry.url}`,
      'service.mjs': service,
    });
    const [tool, ...args] = command();
    const install = (...wanted: string[]) => runAsync(root, tool!, ...args, ...wanted);
    await install(tarball, '@shop/tax@1', '@shop/framework@1');

    const services = Object.entries(entries).map(([kind, entry]) => {
      const file = `${kind}.yaml`;
      writeAll(root, {
        [file]: `pluginConfiguration: { pluginProviders: [{ name: main, ${entry} }] }`,
      });
      return startNode(['service.mjs'], { cwd: root, env: { PLUGIN_BLOCK_CONFIG: file } });
    });
    const statesOf = ({ stdout }: { stdout: string }) =>
      stdout
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line));
    const allReach = async (text: string, problems: unknown[]) => {
      for (const each of services) {
        await until(() => {
          expect(statesOf(each).at(-1) ?? each.stderr).toEqual({ plugins: [text], problems });
          return true;
        });
      }
    };

    await allReach('tax 1, rates 1', []);
    await install('@shop/tax@2');
    await allReach('tax 2, rates 2', []);
    await install('@shop/tax@3', '@shop/framework@2');
    await allReach('tax 2, rates 2', [
      expect.stringMatching(/^RESTART_REQUIRED .*@shop\/framework 2/),
    ]);
    for (const each of services) {
      const served = new Set(statesOf(each).map(({ plugins }) => String(plugins)));
      expect([...served]).toEqual(['tax 1, rates 1', 'tax 2, rates 2']);
    }
  });
});
