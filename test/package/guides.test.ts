import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../support/project';
import { packed, quietly, run, writeAll } from './support';

const { scratch, tarball } = packed();
const root = join(scratch, 'guides');
const read = (path) => readFileSync(join(packageRoot, path), 'utf8');
const block = (page, part) =>
  read(`docs/${page}.md`)
    .match(/(?<=```\w+\n)[^]*?(?=```)/g)!
    .find((text) => text.includes(part))!;
const mail = block('writing-plugins', 'static options');
const configuration = (entry) =>
  `pluginConfiguration: { pluginProviders: [{ name: main, ${entry} }] }`;

beforeAll(() => {
  const plugin = join(scratch, 'shop-plugin-mail');
  writeAll(plugin, { 'index.js': mail, 'package.json': block('writing-plugins', 'peerDep') });
  run(plugin, 'npm', 'pack');
  writeAll(root, { 'package.json': '{}' });
  const packages = [tarball, join(plugin, 'shop-plugin-mail-1.0.0.tgz'), 'prom-client@15'];
  run(root, 'npm', 'install', ...quietly, ...packages, 'jest@30', 'vitest@4.1.12');
});

it('finds the published plugin of the guide, whose schema refuses a misspelled option', () => {
  const call = (options) => {
    writeAll(root, {
      'app.config.yaml': configuration(
        `type: package, pattern: shop-plugin-*, options: ${options}`,
      ),
      'main.js': `const manager = require('plugin-block').PluginFactory.getManager();
        manager.callAll('notify', { id: 7 }).then(() => console.log(manager.problems.join()));`,
    });
    return run(root, 'node', 'main.js');
  };
  expect(call('{ from: shop }')).toBe('shop mails order 7\n\n');
  expect(call('{ from: shop, retires: 5 }')).toMatch(/CONFIG_INVALID[^]*retires/);
});

it("keeps prom-client's count across a reload, where a counter made by the module fails", () => {
  writeAll(root, {
    'app.config.yaml': configuration('type: list, lifecycle: true, plugins: [./kept, ./naive]'),
    'kept.js': block('writing-plugins', 'context.keep'),
    'naive.js': `new (require('prom-client').Counter)({ name: 'naive', help: 'Naive' });
      module.exports = class { notify() {} };`,
    'main.js': `const { PluginFactory } = require('plugin-block');
      const sent = () => require('prom-client').register.getSingleMetric('mail_sent_total');
      const manager = PluginFactory.getManager();
      manager.callAll('notify').then(async () => {
        for (const file of ['kept.js', 'naive.js']) require('fs').appendFileSync(file, '// Edited');
        await manager.refresh();
        await manager.callAll('notify');
        console.log((await sent().get()).values[0].value, manager.problems.length, manager.problems.join());
        await PluginFactory.reset();
        console.log(sent());
      });`,
  });
  expect(run(root, 'node', 'main.js')).toMatch(
    /^2 1 PluginError: naive\.js[^]*already been registered[^]*\nundefined\n$/,
  );
});

it.each([
  ['jest', ['--json'], (names) => `const { ${names} } = require('plugin-block');`],
  [
    'vitest',
    ['run', '--reporter=json'],
    (names) => `import { ${names} } from 'plugin-block';
      import { afterEach, expect, test } from 'vitest';`,
  ],
])('passes the test of the guide under %s, with no set-up', (runner, flags, imports) => {
  const file = `${runner}.test.js`;
  writeAll(root, {
    'mail.js': mail,
    [file]: `${imports('DictionaryConfigurationSource, PluginFactory')}\n${block('testing', 'afterEach')}`,
  });
  const report = JSON.parse(run(root, 'npx', runner, ...flags, file));
  expect(report).toMatchObject({ numPassedTests: 1, numFailedTests: 0 });
});

it('serves the sources and the compiled code from the one configuration of the guide', () => {
  const app = join(root, 'compiled');
  const compilerOptions = { module: 'nodenext', rootDir: 'src', outDir: 'dist', noCheck: true };
  writeAll(app, {
    'package.json': '{}',
    'tsconfig.json': JSON.stringify({ compilerOptions }),
    'app.config.yaml': block('deploying', 'CODE'),
    ...Object.fromEntries(
      ['contracts.ts', 'main.ts', 'plugins/csv.ts'].map((file) => [
        `src/${file}`,
        read(`examples/quick-start/${file}`),
      ]),
    ),
  });
  const tool = (name) => join(packageRoot, 'node_modules/.bin', name);
  expect(run(app, tool('tsx'), 'src/main.ts')).toBe('tea,milk\n');
  run(app, tool('tsc'));
  run(app, 'rm', '-r', 'src');
  expect(run(app, 'env', 'CODE=dist', 'node', 'dist/main.js')).toBe('tea,milk\n');
});
