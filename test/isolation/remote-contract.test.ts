import { defineContract } from '../../lib';
import { Project } from '../support/project';

// Each line that follows an expectation must fail to compile, or tsc fails on the expectation.
const source = `import { type ContractOptions, defineContract } from 'plugin-block';
interface IPdf {
  title: string;
  render(text: string): Promise<Uint8Array>;
  warm?(): PromiseLike<void>;
  count(): number;
  either(): number | Promise<number>;
}
defineContract<IPdf>('IPdf', { methods: ['render', 'warm'], properties: ['title'], remote: true });
defineContract<IPdf>('IPdf', { methods: ['render', 'count'], remote: false });
defineContract('IPdf', { methods: ['anything'], remote: true });
const released: ContractOptions<IPdf> = { methods: ['count'] };
defineContract<IPdf>('IPdf', released);
// @ts-expect-error: it returns no promise
defineContract<IPdf>('IPdf', { methods: ['render', 'count'], remote: true });
// @ts-expect-error: it does not always return one
defineContract<IPdf>('IPdf', { methods: ['either'], remote: true });
// @ts-expect-error: it may be remote
defineContract<IPdf>('IPdf', { methods: ['count'], remote: Math.random() > 0.5 });
// @ts-expect-error: a function cannot cross as a value
defineContract<IPdf>('IPdf', { properties: ['count'], remote: true });
// @ts-expect-error: no such method
defineContract<IPdf>('IPdf', { methods: ['rendre'], remote: true });
`;

it('has the compiler insist that the methods of a remote contract return promises', async () => {
  const compilerOptions = { strict: true, noEmit: true, skipLibCheck: true, module: 'node16' };
  const project = new Project({
    'contracts.ts': source,
    'tsconfig.json': JSON.stringify({ compilerOptions: { ...compilerOptions, types: ['node'] } }),
  }).link('@types/node');
  const result = await project.node([require.resolve('typescript/bin/tsc')]);
  expect(result).toMatchObject({ stdout: '', status: 0 });
});

it('marks a contract as remote only when told so with a boolean', () => {
  expect([{ remote: true }, {}].map((each) => defineContract('I', each).remote)).toEqual([
    true,
    false,
  ]);
  expect(() => defineContract('I', { remote: 'yes' })).toThrow('remote must be true or false');
});
