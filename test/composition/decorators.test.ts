import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { extension, plug } from '../../lib';
import { packageRoot, Project, startNode } from '../support/project';

const example = join(packageRoot, 'examples/reports');
const output = 'json: [["north","12"]]\ncsv: north,12\n';
const sources = Object.fromEntries(
  ['contracts.ts', 'plugins/reports.ts', 'plugins/csv.ts', 'plugins/json.js'].map((name) => [
    name,
    readFileSync(join(example, name), 'utf8'),
  ]),
);

// Each line that follows an expectation must fail to compile, or tsc fails on the expectation.
const mistakes = `import { plug, slot, Startup, type PlugEvent, type RegisterEvent } from 'plugin-block';
import { IExporter } from './contracts';
// @ts-expect-error: no such handler
@slot(IExporter, { onPlugged: 'ad' })
export class A { add(_: PlugEvent<typeof IExporter>) {} }
// @ts-expect-error: the handler takes another event
@slot(IExporter, { onPlugged: 'add' })
export class B { add(_: RegisterEvent<typeof IExporter>) {} }
// @ts-expect-error: the handler is for another contract
@slot(IExporter, { onPlugged: 'add' })
export class C { add(_: PlugEvent<typeof Startup>) {} }
// @ts-expect-error: a parameter of the wrong type
@plug(IExporter, { params: { fileType: 3 } })
export class D { write() { return ''; } }
// @ts-expect-error: a missing parameter
@plug(IExporter)
export class E { write() { return ''; } }
// @ts-expect-error: a missing method
@plug(IExporter, { params: { fileType: 'f' } })
export class F {}
// @ts-expect-error: neither run nor start
@plug(Startup)
export class G {}
@plug('IByName')
@slot('IOther', { onPlugged: 'use', onRegistered: 'choose' })
export class Fine {
  constructor(readonly dependency: string) {}
  use = (_: PlugEvent<typeof IExporter>) => {};
  choose(event: RegisterEvent) { return event.params.anything; }
}`;

it('runs the reports example from its TypeScript source', async () => {
  const command = join(packageRoot, 'dist/lib/cli/bin.js');
  const run = startNode([command, 'run', '--directory', 'plugins'], { cwd: example });
  expect(await run.exited).toEqual({ status: 0, stdout: output, stderr: '' });
});

it.each([
  ['legacy', true],
  ['standard', false],
])(
  'under %s decorators, tsc rejects mistakes, and its output runs',
  async (_, experimentalDecorators) => {
    const compilerOptions = {
      experimentalDecorators,
      strict: true,
      allowJs: true,
      skipLibCheck: true,
      target: 'es2022',
      module: 'node16',
      outDir: 'out',
      types: ['node'],
    };
    const project = new Project({
      ...sources,
      'mistakes.ts': mistakes,
      'tsconfig.json': JSON.stringify({ compilerOptions }),
    });
    project.link('zod').link('@types/node');
    expect(await project.node([require.resolve('typescript/bin/tsc')])).toMatchObject({
      stdout: '',
    });
    for (const folder of ['out/plugins', 'plugins']) {
      expect((await project.command(['run', '-d', folder])).stdout).toBe(output);
    }
  },
);

it('keeps the order of the source, and leaves a parent class alone', () => {
  @plug('A')
  @plug('B')
  class Parent {}
  @plug('C')
  class Child extends Parent {}
  expect(Parent.extension).toEqual({ plugs: [{ contract: 'A' }, { contract: 'B' }] });
  expect(Child.extension).toEqual({ plugs: [{ contract: 'C' }] });
  expect(() => extension(Child)).toThrow('without parentheses');
});
