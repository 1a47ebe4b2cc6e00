import { join } from 'node:path';
import { packageRoot, Project } from '../support/project';

function check(files: Record<string, string>) {
  return new Project(files).node([join(packageRoot, 'scripts/check-layers.mjs'), '.']);
}

describe('the layer check', () => {
  const sound = {
    'lib/core/a.ts': 'import type { B } from "./b"; export type A = B[];',
    'lib/core/b.ts': 'import "./a"; export type B = 1;',
    'lib/block/table.ts': 'import "../core/a"; const load = () => require("../../providers/list");',
    'providers/list.ts': 'import "../lib/block/table";',
  };

  it('lets imports run downwards, types refer to each other, and one table reach the providers', async () => {
    expect(await check(sound)).toMatchObject({ status: 0, stderr: '' });
  });

  it('names each import that runs upwards or sideways, each cycle and each stray file', async () => {
    const { status, stderr } = await check({
      ...sound,
      'lib/core/up.ts': 'const load = () => require("../block/table");',
      'lib/etcd/index.ts': '',
      'lib/testing/side.ts': 'export type * from "../etcd";',
      'lib/loading/a.ts': 'import { b } from "./b"; b();',
      'lib/loading/b.ts': 'import "./a";',
      'lib/block/second.ts': 'import "../../providers/list";',
      'lib/stray/a.ts': '',
    });
    expect(status).toBe(1);
    expect(stderr.trim().split('\n')).toEqual([
      'lib/core/up.ts imports lib/block/table.ts, but lib/block is not below lib/core',
      expect.stringContaining('lib/stray/a.ts is in no layer'),
      'lib/testing/side.ts imports lib/etcd/index.ts, but lib/etcd is not below lib/testing',
      expect.stringContaining('only one table'),
      'cycle: lib/loading/a.ts → lib/loading/b.ts → lib/loading/a.ts',
    ]);
  });
});
