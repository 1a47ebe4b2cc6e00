import { fileURLToPath } from 'node:url';
import { makeProject } from '../project.mjs';

export const roundsFactor = 1 / 2;

export function contenders() {
  const type = fileURLToPath(new URL('../cases/isolation-child.js', import.meta.url));
  const cwd = makeProject({
    'contracts.js': `const { defineContract } = require('plugin-block');
exports.IEcho = defineContract('IEcho', { methods: ['echo'], remote: true });`,
    'app.config.yaml': `pluginConfiguration:
  pluginProviders:
    - name: echo
      type: list
      contract: ./contracts.js#IEcho
      plugins: [{ type: ${JSON.stringify(type)}, isolate: true }]`,
  });
  return Object.fromEntries(
    ['round-trip', 'in-flight', 'start'].flatMap((task) =>
      ['ours', 'birpc', 'bare'].map((library) => [
        `${library} ${task}`,
        { script: 'isolation.js', args: [library, task], cwd, work: { inChild: true } },
      ]),
    ),
  );
}

const start = { ours: 'ours start', against: ['an empty child', 'bare start'] };

export const rows = [
  {
    name: 'round-trip',
    work: 'A call to an isolated plugin, there and back',
    figure: 'us',
    ours: 'ours round-trip',
    against: ['`process.send` echo', 'bare round-trip'],
    target: 1.5,
  },
  {
    name: 'in-flight',
    work: 'The same with 100 in flight, for each call',
    figure: 'us',
    ours: 'ours in-flight',
    against: ['birpc', 'birpc in-flight'],
    target: 0.33,
  },
  { name: 'start', work: 'Load an isolated plugin, and call it once', figure: 'ms', ...start },
  { name: 'memory', work: 'Its process, resident memory', figure: 'mb', ...start },
  {
    name: 'own-memory',
    work: 'The part that is not shared',
    figure: 'ownMb',
    unit: 'MB',
    ...start,
  },
];
