import { join } from 'node:path';
import { packageRoot, Project } from '../support/project';
import { itEverywhere, itNatively } from './scenario';

describe('a module that a plugin shares with its host', () => {
  itEverywhere(
    'is one instance between types and plugins of every kind, and is never reloaded',
    {
      'pool.ts': 'export class Pool { constructor(readonly size?: number) {} }',
      'a.ts': 'export { Pool } from "./pool.js";',
      'b.mjs': 'export { Pool } from "./pool.ts";',
      'c.cjs': 'exports.Pool = require("./pool.ts").Pool;',
      'slow.mjs': 'export default await {};',
    },
    async ({ load, loadType, loadTypeAsync, edit, root, assert }) => {
      const { value } = loadType('./pool.ts#Pool', root);
      edit('pool.ts');
      assert.equal(loadType('Pool, ./pool', root).value, value);
      for (const file of ['./a.ts', './b.mjs', './c.cjs']) assert.equal(load(file).Pool, value);

      assert.throws(() => loadType('./slow.mjs', root), { code: 'ASYNC_REQUIRED' });
      const slow = await loadTypeAsync('./slow.mjs', root);
      assert.equal(loadType('./slow.mjs', root).value, slow.value);
      assert.throws(() => loadType('./pool.ts#*', root), { code: 'CONFIG_INVALID' });
    },
  );

  for (const manifest of ['{ "type": "commonjs" }', '{ "type": "module" }', '{}']) {
    itNatively(
      `loads with no warning from Node, in a package of ${manifest}`,
      {
        'package.json': manifest,
        'a.ts': 'export { n } from "./n.ts";',
        'b.cts': 'export const n: number = 1;',
        'c.mts': 'export { n } from "./m.ts";',
        'd.js': 'export { n } from "./n.js";',
        'n.ts': 'export const n: number = 1;',
        'm.ts': 'export const n: number = 1;',
      },
      ({ loadType, root, same }) => {
        for (const name of 'abcd') same(loadType(`./${name}#n`, root).value, 1);
      },
    );
  }

  const host = (shared: string) => `
    import { appendFileSync } from 'node:fs';
    import { createRequire } from 'node:module';
    import { pool } from './${shared}';
    const load = createRequire(process.cwd() + '/');
    const { loadModule, loadModuleAsync, resolveModule } = load(${JSON.stringify(join(packageRoot, 'dist/lib/loading'))});
    (async () => {
      const results = [];
      for (const file of ['./a.ts', './b.mjs']) {
        for (const take of [loadModule, loadModuleAsync]) {
          results.push((await take(resolveModule(file, process.cwd()))).exports.pool === pool);
          appendFileSync(file, '\\n');
        }
      }
      console.log(results.join());
    })();`;
  const stripsTypes = Boolean((process.features as { typescript?: unknown }).typescript);

  it.each([
    ['an ES module', 'module', 'host.mjs', 'pool.mjs', []],
    ['TypeScript under tsx', 'commonjs', 'host.ts', 'pool.ts', ['--import=tsx']],
    ['a .cts file under tsx', 'module', 'host.cts', 'pool.cts', ['--import=tsx']],
    ['ESM TypeScript under tsx', 'module', 'host.ts', 'pool.ts', ['--import=tsx']],
    ...(stripsTypes ? [['stripped by Node', 'module', 'host.ts', 'pool.ts', []]] : []),
  ] as [string, string, string, string, string[]][])(
    "is the host's own when that is %s",
    async (_, type, main, shared, flags) => {
      const project = new Project({
        'package.json': JSON.stringify({ type }),
        [main]: host(shared),
        [shared]: `export const pool${shared.endsWith('.ts') ? ': object' : ''} = {};`,
        'a.ts': `export { pool } from './${shared}';`,
        'b.mjs': `export { pool } from './${shared}';`,
      }).link('tsx');
      const { stdout, stderr } = await project.node([...flags, main]);
      expect(stdout + stderr).toBe('true,true,true,true\n');
    },
  );
});
