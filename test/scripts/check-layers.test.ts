import { join } from 'node:path';
import { packageRoot, Project } from '../support/project';

const sound = {
  'lib/core/a.ts': 'export type A = 1;',
  'lib/block/index.ts': 'export { load } from "./providers/table";',
  'lib/block/plugins/handle.ts': `import type { A } from "../../core/a";
    export function isolated() { return require("../../isolation"); }`,
  'lib/block/providers/table.ts': `import "../plugins/handle";
    export const load = () => require("../../../providers/list");`,
  'providers/list.ts': 'import "../lib/block"; const text = `import "../lib/index"`;',
  'lib/isolation/index.ts': 'import "../block/index.js";',
  'lib/index.ts': 'export * from "./block/plugins/handle";',
};

function check(files = {}) {
  const project = new Project({ ...sound, ...files });
  return project.node([join(packageRoot, 'scripts/check-layers.mjs'), '.']);
}

describe('the layer check', () => {
  it('lets imports run downwards, and the block require its providers and isolation on demand', async () => {
    expect(await check()).toMatchObject({ status: 0, stderr: '' });
  });

  it.each([
    [
      'an import that runs upwards',
      { 'lib/core/up.ts': 'const load = () => require("../block");' },
      'lib/core/up.ts imports lib/block/index.ts, but lib/block is not below lib/core',
    ],
    [
      'an import that runs sideways',
      { 'lib/etcd/index.ts': '', 'lib/testing/side.ts': 'export type * from "../etcd";' },
      'lib/testing/side.ts imports lib/etcd/index.ts, but lib/etcd is not below lib/testing',
    ],
    [
      'a file in no layer',
      { 'lib/stray/a.ts': '' },
      'lib/stray/a.ts is in no layer; add its folder to scripts/check-layers.mjs',
    ],
    [
      "an import past the block's index",
      { 'providers/more.ts': 'import type { H } from "../lib/block/plugins/handle";' },
      'providers/more.ts imports lib/block/plugins/handle.ts, but other layers enter lib/block through its index.ts',
    ],
    [
      'a second file that requires isolation',
      { 'lib/block/second.ts': 'const load = () => require("../isolation");' },
      'only one file may require lib/isolation: lib/block/plugins/handle.ts, lib/block/second.ts',
    ],
    ...[
      'import "../../isolation";',
      'require("../../isolation");',
      'const load = () => require("../../isolation") as typeof import("../../isolation");',
    ].map((code) => [
      `the block reaching isolation by ${code}`,
      { 'lib/block/plugins/handle.ts': code },
      'lib/block/plugins/handle.ts may name lib/isolation/index.ts only in a require inside a function, without its types',
    ]),
    ...[
      'import "./b";',
      'import type { B } from "./b";',
      'type B = import("./b").B;',
      'const load = () => require("./b");',
    ].map((code) => [
      `a cycle that is closed by ${code}`,
      { 'lib/loading/a.ts': code, 'lib/loading/b.ts': 'import type { A } from "./a";' },
      'cycle: lib/loading/a.ts → lib/loading/b.ts → lib/loading/a.ts',
    ]),
    [
      'a cycle between two folders, though there is none between their files',
      {
        'lib/block/providers/types.ts': '',
        'lib/block/plugins/up.ts': 'import "../providers/types";',
      },
      [
        'cycle: lib/block/plugins → lib/block/providers → lib/block/plugins',
        '  lib/block/plugins/up.ts imports lib/block/providers/types.ts',
        '  lib/block/providers/table.ts imports lib/block/plugins/handle.ts',
      ].join('\n'),
    ],
    [
      'a cycle through a path that has a variable part',
      {
        'lib/cli/program.ts': 'const load = (name) => require(`./commands/${name}`);',
        'lib/cli/commands/run.ts': 'import "../program";',
      },
      [
        'cycle: lib/cli/commands → lib/cli/program.ts → lib/cli/commands',
        '  lib/cli/commands/run.ts imports lib/cli/program.ts',
        '  lib/cli/program.ts imports lib/cli/commands/run.ts',
      ].join('\n'),
    ],
  ])('refuses %s', async (_, files, fault) => {
    expect(await check(files)).toMatchObject({ status: 1, stderr: `${fault}\n` });
  });
});
