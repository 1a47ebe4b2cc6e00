import { cpSync, existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { entryPoints } from '../support/manifest';
import { packageRoot, Project, startNode } from '../support/project';

async function printed(script, cwd = packageRoot) {
  const { stdout, stderr } = await startNode(['-e', script], { cwd }).exited;
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

describe('the built package', () => {
  const chunks = readdirSync(join(packageRoot, 'dist'), { recursive: true })
    .map((name) => join(packageRoot, 'dist', name))
    .filter((file) => file.endsWith('.chunk.js'));

  it.each(entryPoints)('keeps the names of the classes and functions of %s', async (entry) => {
    const names = await printed(`
      const functions = Object.entries(require('${entry}')).filter(([, it]) => typeof it === 'function');
      console.log(JSON.stringify(functions.map(([key, { name }]) => [key, name])));`);
    expect(names).not.toEqual([]);
    expect(names.filter(([key, name]) => key !== name)).toEqual([]);
  });

  it('holds each module once, so that all entry points share its state', () => {
    const held = chunks.flatMap((it) => readFileSync(it, 'utf8').match(/^\/\/ \S+\.ts$/gm) ?? []);
    expect(held).toContain('// lib/core/errors.ts');
    expect(held).toEqual([...new Set(held)]);
  });

  it('can load any of its files first', async () => {
    const loaded = await printed(`
      let loaded = 0;
      for (const file of ${JSON.stringify(chunks)}) {
        for (const id in require.cache) if (id.endsWith('.chunk.js')) delete require.cache[id];
        require(file);
        loaded++;
      }
      console.log(loaded);`);
    expect(loaded).toBe(chunks.length);
  });

  it('reads two files when it is imported, which holds nothing that loads a plugin', async () => {
    const script = `import('plugin-block').then(() => console.log(JSON.stringify(Object.keys(require.cache))))`;
    const main = join(packageRoot, 'dist/lib/main.chunk.js');
    expect(await printed(script)).toEqual([join(packageRoot, 'dist/lib/index.js'), main]);
    expect(readFileSync(main, 'utf8')).not.toMatch(/^\/\/ lib\/(loading|configuration\/layers)\//m);
  });

  it('reads one file when it is required', async () => {
    const script = `require('plugin-block'); console.log(JSON.stringify(Object.keys(require.cache)))`;
    expect(await printed(script)).toEqual([join(packageRoot, 'dist/lib/index.js')]);
  });
});

describe('the build', () => {
  const source = {
    'package.json': JSON.stringify({
      exports: { '.': './dist/lib/index.js', './other': './dist/lib/other/index.js' },
    }),
    'package-lock.json': '{}',
    'tsconfig.json': '{}',
    'lib/index.ts': `export { count, Failure, folder, later, named, program } from './block';`,
    'lib/other/index.ts': `export { count as sameCount } from '../core/count';`,
    'lib/core/count.ts': `let calls: number = 0; export const count = () => ++calls;`,
    'lib/loading/index.ts': `export { count } from '../core/count';`,
    'lib/block/index.ts': `export { count } from '../core/count';
      export { Failure, folder, later, named, program } from './room/front';
      export { heavy } from './room/heavy';`,
    'lib/block/room/front.ts': `import { Failure as Base } from './base';
      export class Failure extends Base {}
      export const folder = __dirname;
      export const later = () => require('./heavy').heavy();
      export const named = (name: string) => require(\`./choices/\${name}\`).value;
      export const program = () => require.resolve('./child');`,
    'lib/block/room/base.ts': `export class Failure extends Error {}`,
    'lib/block/room/heavy.ts': `import { count } from '..';
      Object.assign(globalThis, { heavyIsLoaded: true });
      export const heavy = () => count();`,
    'lib/block/room/choices/one.ts': `export const value = 1;`,
    'lib/block/room/choices/two.ts': `export const value = 2;`,
    'lib/block/room/child.ts': `import { count } from '../../core/count';
      console.log(JSON.stringify([require.main === module, count()]));`,
    'lib/web/page/main.tsx': '',
    'lib/web/page/index.html': '',
    'lib/web/page/icon.svg': '',
    'lib/web/page/tsconfig.json': '{}',
  };

  function library(files = {}) {
    const project = new Project({ ...source, ...files }).link('rolldown').link('esbuild');
    cpSync(join(packageRoot, 'scripts'), project.path('scripts'), { recursive: true });
    return Object.assign(project, { build: () => project.node(['scripts/build.mjs', '--quick']) });
  }

  it('keeps what the source means by require, require.resolve, __dirname and class names', async () => {
    const project = library();
    expect(await project.build()).toMatchObject({ status: 0, stderr: '' });
    const script = `
      const { count, Failure, folder, later, named, program } = require('./dist/lib');
      const before = 'heavyIsLoaded' in globalThis;
      console.log(JSON.stringify({
        before,
        counts: [count(), later(), require('./dist/lib/other').sameCount()],
        names: [Failure.name, Object.getPrototypeOf(Failure).name],
        folder,
        chosen: ['one', 'two'].map(named),
        child: JSON.parse(require('node:child_process').execFileSync(process.execPath, [program()])),
      }));`;
    expect(await printed(script, project.root)).toEqual({
      before: false,
      counts: [1, 2, 3],
      names: ['Failure', 'Failure'],
      folder: project.path('dist/lib/block/room'),
      chosen: [1, 2],
      child: [true, 1],
    });
  });

  it('builds again only the part that has changed, and removes what has gone', async () => {
    const project = library();
    const written = () =>
      ['index.js', 'web/assets/page.js'].map(
        (it) => statSync(project.path('dist/lib', it)).ctimeMs,
      );
    await project.build();
    const first = written();
    await project.build();
    expect(written()).toEqual(first);

    project.remove('lib/block/room/choices/two.ts');
    expect(existsSync(project.path('dist/lib/block/two.chunk.js'))).toBe(true);
    await project.build();
    expect(written()).toEqual([expect.not.closeTo(first[0]), first[1]]);
    expect(existsSync(project.path('dist/lib/block/two.chunk.js'))).toBe(false);
  });

  it('fails, and names the file, when a lazy require leads nowhere', async () => {
    const project = library({
      'lib/core/count.ts': `export const count = () => require('./gone');`,
    });
    expect(await project.build()).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('lib/core/count.ts asks for ./gone'),
    });
  });
});
