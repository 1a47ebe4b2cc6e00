import { join } from 'node:path';
import { onTestEnd } from '../support/project';
import { startRegistry } from './registry';
import { installTool, packed, quietly, run, runAsync, writeAll } from './support';

const { scratch, tarball } = packed();
const configuration = (entry: string) =>
  `pluginConfiguration: { pluginProviders: [{ name: main, ${entry} }] }`;

it("under Vitest, with no set-up, a plugin has the test's instance of the host's modules", () => {
  const root = join(scratch, 'with vitest');
  const uses = (name: string) => `import { orders } from '../src/orders.js';
    import { log } from '../src/only-for-plugins.js';
    import { send } from '../src/mail.js';
    export default class ${name} { orders = orders; log = log; sent = send(); }`;
  writeAll(root, {
    'package.json': '{ "name": "app", "private": true, "type": "module" }',
    'app.config.yaml': configuration('type: directory, path: ./plugins'),
    'src/orders.ts': 'export const orders: string[] = [];',
    'src/log.js': 'export const log = [];',
    'src/mail.js': 'export const send = () => "really sent";',
    'src/only-for-plugins.js': 'export { log } from "./log.js";',
    'plugins/plain.js': uses('Plain'),
    'plugins/typed.ts': uses('Typed'),
    'app.test.ts': `
      import { PluginFactory } from 'plugin-block';
      import { expect, test, vi } from 'vitest';
      import Typed from './plugins/typed.js';
      import { log } from './src/log.js';
      import { orders } from './src/orders.js';
      vi.mock('./src/mail.js', () => ({ send: () => 'mocked' }));
      test('shares', () => {
        const manager = PluginFactory.getManager();
        const plugins = manager.getPlugins();
        expect(manager.problems).toEqual([]);
        const shared = plugins.map((each) => [each.orders === orders, each.log === log, each.sent]);
        expect(shared).toEqual([[true, true, 'mocked'], [true, true, 'mocked']]);
        expect(plugins[1]).toBeInstanceOf(Typed);
      });`,
  });
  run(root, 'npm', 'install', ...quietly, tarball, 'vitest@4.1.12');
  const output = run(root, join(root, 'node_modules/.bin/vitest'), 'run', '--reporter=tap-flat');
  expect(output).toMatch(/^ok 1 .*shares/m);
});

it("under Yarn Plug'n'Play, the package provider finds the optional dependencies that are installed", async () => {
  const names = ['needed', 'optional', 'elsewhere'].map((name) => `@shop/${name}`);
  const registry = await startRegistry(
    names.map((name) => ({
      name,
      version: '1.0.0',
      code: `exports.name = '${name}';`,
      ...(name === '@shop/elsewhere' && { os: ['aix'] }),
    })),
  );
  onTestEnd(registry.close);
  const root = join(scratch, 'with yarn');
  const manifest = {
    dependencies: { 'plugin-block': `file:${tarball}`, '@shop/needed': '1' },
    optionalDependencies: { '@shop/optional': '1', '@shop/elsewhere': '1' },
  };
  const settings = {
    nodeLinker: 'pnp',
    enableTelemetry: false,
    enableImmutableInstalls: false,
    globalFolder: join(scratch, 'yarn-cache'),
    npmRegistryServer: run(scratch, 'npm', 'config', 'get', 'registry').trim(),
    npmScopes: { shop: { npmRegistryServer: registry.url } },
    unsafeHttpWhitelist: ['127.0.0.1'],
  };
  writeAll(root, {
    'package.json': JSON.stringify(manifest),
    '.yarnrc.yml': JSON.stringify(settings),
    'app.config.yaml': `pluginConfiguration: { pluginProviders: [
      { name: installed, type: package, pattern: '@shop/*' },
      { name: own, type: list, plugins: [./own.ts] }] }`,
    'own.ts': `import { name } from '@shop/needed'; export default { name: ('own, with ' + name) as string };`,
    'main.js': `const manager = require('plugin-block').PluginFactory.getManager();
      const names = manager.getPlugins().map(({ name }) => name);
      console.log(JSON.stringify([names, manager.problems.map(String)]));`,
  });
  const yarn = installTool('@yarnpkg/cli-dist@4.18.1', 'yarn');
  await runAsync(root, yarn, 'install');
  expect(JSON.parse(run(root, yarn, 'node', 'main.js'))).toEqual([
    ['@shop/needed', '@shop/optional', 'own, with @shop/needed'],
    [],
  ]);
});
