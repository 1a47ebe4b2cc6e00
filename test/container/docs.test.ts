import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../support/project';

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
