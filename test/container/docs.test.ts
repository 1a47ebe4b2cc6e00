import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot, Project } from '../support/project';

const read = (path: string) => readFileSync(join(packageRoot, path), 'utf8');

it.each([
  ['container', 'shared-logger', ['app.config.yaml', 'plugins/backup.js']],
  ['reference/rules/containers', 'shared-logger', ['plugins/cleanup.ts']],
  ['reference/rules/containers', 'injected-provider', ['app.config.yaml', 'containers.yaml']],
  ['etcd', 'etcd', ['source.js', 'follow.mjs']],
  ['reference/rules/etcd', 'etcd', ['publish.mjs']],
])('docs/%s.md shows the files of examples/%s as they are', (page, example, files) => {
  for (const file of files)
    expect(read(`docs/${page}.md`)).toContain(read(`examples/${example}/${file}`));
});

it('gives a plugin the service that docs/container.md registers in code', async () => {
  const [, sample] = /## Services from your code[^]*?```js\n([^]*?)```/.exec(
    read('docs/container.md'),
  )!;
  const project = new Project({
    'app.config.yaml':
      'pluginConfiguration: { pluginProviders: [{ name: jobs, type: list, plugins: [./job.js] }] }',
    'job.js':
      "module.exports = class { static inject = ['ILogger']; constructor(logger) { logger.log('made'); } };",
    'main.mjs': `${sample}
      import { PluginFactory } from 'plugin-block';
      PluginFactory.getManager('jobs').getPlugins();`,
  })
    .link('tsyringe')
    .link('reflect-metadata');
  expect(await project.node(['main.mjs'])).toEqual({ status: 0, stdout: 'made\n', stderr: '' });
});
