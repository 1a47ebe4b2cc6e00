import { exported, projectWith } from './support';

const entry = 'name: main, type: list, plugins: [./a.js]';
const prelude = `const block = require('plugin-block'); const calls = [];
  const report = () => console.log(JSON.stringify(calls));`;

it('takes a manager and a runtime through every link, and through a factory that is bound first', async () => {
  const project = projectWith({ 'a.js': exported('a') }, entry).write({
    'main.js': `${prelude}
      class Mine extends block.ProviderCustomFactory {
        create(name) { calls.push('Mine ' + name); return super.create(name); }
      }
      block.customFactory(Mine)(block.PluginProvider);
      for (const link of ['PluginProviderFactory', 'NameTypeFactoryBase', 'ProviderCustomFactory']) {
        const { create } = block[link].prototype;
        block[link].prototype.create = function (...given) {
          calls.push(link + ' ' + given);
          return create.apply(this, given);
        };
      }
      calls.push(block.PluginFactory.getManager().getPlugins()[0].id());
      new block.Runtime({ configuration: block.ConfigurationSourceFactory.create() }).start().then(report);`,
  });
  const chain = ['PluginProviderFactory', 'NameTypeFactoryBase', 'Mine', 'ProviderCustomFactory'];
  const calls = chain.map((link) => `${link} main`);
  expect(JSON.parse((await project.node(['main.js'])).stdout)).toEqual([...calls, 'a', ...calls]);
});

it('serves the providers of a custom factory that is not built on ours, and lists its faults', async () => {
  const project = projectWith({ 'b.js': exported('b') }, entry, 'name: odd, type: list').write({
    'main.js': `${prelude}
      class Fixed extends block.PluginProvider { discover() { return ['./b.js']; } }
      block.customFactory(class { create(name) { return name === 'main' ? new Fixed() : {}; } })(block.PluginProvider);
      const manager = block.PluginFactory.getManager();
      calls.push(...manager.getPlugins().map((each) => each.id()), ...manager.problems.map(({ code }) => code));
      report();`,
  });
  expect(JSON.parse((await project.node(['main.js'])).stdout)).toEqual(['b', 'PROVIDER_FAILED']);
});
