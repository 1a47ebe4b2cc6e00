import { thousandFiles } from '../fixtures.mjs';
import { clearCaches } from '../project.mjs';

export function contenders() {
  const start = (cwd, name, evaluated, worked = evaluated) => ({
    script: 'start-up.js',
    args: [name],
    cwd,
    work: { evaluated, worked },
  });
  // A project for each kind of start, so that clearing the caches of one leaves the other warm.
  const [warm, cold] = [thousandFiles(), thousandFiles()];
  const before = () => clearCaches(cold);
  return {
    loop: start(warm, 'loop', 1000),
    autoload: start(warm, 'autoload', 1000),
    facade: start(warm, 'facade', 1000),
    directory: start(warm, 'directory', 10),
    configured: start(warm, 'configured', 10),
    coldFacade: { ...start(cold, 'facade', 1000), before },
    coldDirectory: { ...start(cold, 'directory', 1000, 10), before },
    repeat: { script: 'repeat.js', cwd: warm, work: { plugins: 1000, proxies: 0 }, rounds: 5 },
  };
}

const row = (name, work, ours, more) => ({
  name,
  work,
  figure: 'wall',
  ours,
  against: ['require loop', 'loop'],
  ...more,
});

export const rows = [
  row('directories', 'Plug 10 of 1,000 files, warm index', 'directory', { target: 0.42 }),
  row('memory', 'The same, peak memory', 'directory', { figure: 'mb', target: 1 }),
  row('yaml', 'The same, through a YAML file', 'configured', { target: 0.42 }),
  row('first', 'The same, first run', 'coldDirectory'),
  row('all', 'All 1,000 through `getPlugins()`', 'facade', { target: 1.2 }),
  row('autoload', 'The same', 'facade', { against: ['@fastify/autoload', 'autoload'], target: 1 }),
  row('all-first', 'The same, first run', 'coldFacade'),
  { name: 'again', work: '`getManager().getPlugins()` again', figure: 'us', ours: 'repeat' },
  { name: 'held', work: '`getPlugins()` on a held manager', figure: 'ns', ours: 'repeat' },
];
