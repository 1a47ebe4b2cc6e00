import { makeProject } from '../project.mjs';

export const roundsFactor = 1 / 2;

const PLUGINS = 10;

const plugin = (n) => `module.exports = class P${n} {
  async handle(input, next) { globalThis.handled++; return next(input + 1); }
  async notify() { globalThis.handled++; }
};`;

export function contenders() {
  const cwd = makeProject({
    'app.config.yaml':
      'pluginConfiguration: { pluginProviders: [{ name: all, type: directory, path: plugins }] }',
    ...Object.fromEntries(
      Array.from({ length: PLUGINS }, (_, n) => [`plugins/p${n}.js`, plugin(n)]),
    ),
  });
  return Object.fromEntries(
    ['chain', 'all'].flatMap((kind) =>
      ['ours', 'tapable', 'hookable'].map((library) => [
        `${library} ${kind}`,
        { script: 'calls.js', args: [library, kind, PLUGINS], cwd, work: PLUGINS },
      ]),
    ),
  );
}

export const rows = [
  ['chain', '`callChain` over 10 asynchronous plugins'],
  ['all', '`callAll` over 10 asynchronous plugins'],
].flatMap(([kind, work]) =>
  Object.entries({ tapable: 3, hookable: 1 }).map(([peer, target]) => ({
    name: `${kind}-${peer}`,
    work,
    figure: 'ns',
    ours: `ours ${kind}`,
    against: [peer, `${peer} ${kind}`],
    target,
  })),
);
