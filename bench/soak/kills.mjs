import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { smallFiles } from '../fixtures.mjs';
import { writeFiles } from '../project.mjs';

const writer = fileURLToPath(new URL('writer.js', import.meta.url));
const COMMENT = '# This comment must outlast every write.';

export async function killWhileWriting(kills, below) {
  const cwd = smallFiles(100);
  writeFiles(cwd, {
    'app.config.yaml': `${COMMENT}
pluginConfiguration: { pluginProviders: [{ name: all, type: directory, path: plugins }] }
own: { notes: [${Array(50).fill('first')}] }
`,
  });
  const run = (...args) =>
    spawnSync(process.execPath, [writer, ...args.map(String)], { cwd, encoding: 'utf8' });

  const hits = { configuration: 0, index: 0, 'another cache': 0 };
  for (let kill = 0; kill < kills; kill++) {
    const { signal, stdout: file, stderr } = run(below(9), below(11) / 10);
    assert.equal(signal, 'SIGKILL', `The writer was not killed in a write.\n${stderr}`);
    const name = basename(file);
    hits[
      name.includes('app.config')
        ? 'configuration'
        : name.includes('index')
          ? 'index'
          : 'another cache'
    ]++;

    const next = run('check');
    assert.equal(next.stderr, '');
    assert.deepEqual(JSON.parse(next.stdout), { plugged: 100, problems: [], notes: 50 });
    assert.ok(readFileSync(join(cwd, 'app.config.yaml'), 'utf8').startsWith(COMMENT));
  }
  const where = Object.entries(hits).map(([kind, count]) => `${kind} ${count}`);
  console.log(
    `${kills} kills in the midst of a write (${where.join(', ')}): every next start was whole`,
  );
}
