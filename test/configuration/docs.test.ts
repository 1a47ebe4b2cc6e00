import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ContainerSettings } from '../../lib';
import { packageRoot } from '../support/project';
import { entriesOf, open, setEnvironment } from './support';

it('does what the examples of the manual say', async () => {
  const page = ['docs/configuration.md', 'docs/reference/rules/configuration.md']
    .map((path) => readFileSync(join(packageRoot, path), 'utf8'))
    .join('');
  const blocks = [...page.matchAll(/^```\w+\r?\n(?:#|\/\/) (\S+)([^]*?)^```/gm)];
  setEnvironment({ SMTP_PASSWORD: 'smtp-password' });
  const { source, project } = open(
    Object.fromEntries(blocks.map(([, name, text]) => [name, text])),
  );

  expect(entriesOf(source)).toEqual([
    { name: 'dropped', type: 'directory', path: './plugins', recursive: true },
    {
      name: 'bundled',
      type: 'list',
      plugins: ['./exporters.js#Csv', { type: 'Mailer', options: { password: 'smtp-password' } }],
    },
  ]);
  expect([...source.getSection(ContainerSettings).containers.keys()]).toEqual(['main']);
  const { stdout } = await project.node(['caching.js'], { env: { PLUGIN_BLOCK_ENV: 'test' } });
  expect(stdout).toBe('pages ./memory.js#Store { size: 100 }\n');
});
