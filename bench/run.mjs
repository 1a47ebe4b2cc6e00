// npm run bench [-- GROUP…] [--rounds N]. Ends with status 1 if a target is missed.
import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import { smallFiles, thousandFiles } from './fixtures.mjs';
import { compare } from './measure.mjs';
import { clearCaches } from './project.mjs';

const { values, positionals } = parseArgs({
  options: { rounds: { type: 'string', default: '15' } },
  allowPositionals: true,
});
const rounds = Number(values.rounds);
const flags = ['--expose-gc'];
const show = (value) => Number(value.toPrecision(3)).toLocaleString('en');

function row(work, unit, ours, against, target) {
  const cells = [work, `${show(ours)} ${unit}`, '', '', ''];
  if (against) {
    const [name, value] = against;
    const missed = target !== undefined && ours / value > target;
    cells[2] = `${name} ${show(value)} ${unit}`;
    cells[3] = (ours / value).toFixed(2);
    cells[4] = target === undefined ? '' : `${target}${missed ? ' MISSED' : ''}`;
    if (missed) process.exitCode = 1;
  }
  console.log(`| ${cells.join(' | ')} |`);
}

const compose = (library, count, more) => ({
  script: 'compose.js',
  args: [library, count],
  flags,
  work: count,
  ...more,
});

const groups = {
  compose() {
    const { ours, ...peers } = compare(
      {
        ours: compose('ours', 10_000),
        Lumino: compose('lumino', 10_000),
        avvio: compose('avvio', 10_000),
        cordis: compose('cordis', 10_000, { rounds: 3 }),
      },
      rounds,
    );
    for (const [name, { ms }] of Object.entries(peers)) {
      row('Compose 10,000 extensions', 'ms', ours.ms, [name, ms], 0.5);
    }
  },

  metrics() {
    // The difference is smaller than the noise of one run, so this takes more of them.
    const { without, loaded } = compare(
      { without: compose('ours', 10_000), loaded: compose('metrics', 10_000) },
      rounds * 4,
    );
    row('The same with metrics, no figure in use', 'ms', loaded.ms, ['without', without.ms], 1.05);
  },

  start() {
    const cwd = thousandFiles();
    const start = (name, evaluated, worked = evaluated, more = {}) => ({
      script: 'start-up.js',
      args: [name],
      cwd,
      work: { evaluated, worked },
      ...more,
    });
    const before = () => clearCaches(cwd);
    const cold = compare(
      {
        loop: start('loop', 1000),
        facade: start('facade', 1000, 1000, { before }),
        directory: start('directory', 1000, 10, { before }),
      },
      rounds,
    );
    const { loop, autoload, facade, directory, configured } = compare(
      {
        loop: start('loop', 1000),
        autoload: start('autoload', 1000),
        facade: start('facade', 1000),
        directory: start('directory', 10),
        configured: start('configured', 10),
      },
      rounds,
    );
    const bare = ['require loop', loop.wall];
    const bareCold = ['require loop', cold.loop.wall];
    row('Plug 10 of 1,000 files, warm index', 'ms', directory.wall, bare, 0.5);
    row('The same, peak memory', 'MB', directory.mb, ['require loop', loop.mb], 1);
    row('The same, through a YAML file', 'ms', configured.wall, bare, 0.5);
    row('The same, first run', 'ms', cold.directory.wall, bareCold);
    row('All 1,000 through `getPlugins()`', 'ms', facade.wall, bare, 1.4);
    row('The same', 'ms', facade.wall, ['@fastify/autoload', autoload.wall], 1);
    row('The same, first run', 'ms', cold.facade.wall, bareCold);

    const { repeat } = compare(
      { repeat: { script: 'repeat.js', cwd, work: { plugins: 1000, proxies: 0 } } },
      5,
    );
    row('`getManager().getPlugins()` again', 'µs', repeat.facade / 1000);
    row('`getPlugins()` on a held manager', 'ns', repeat.held);
  },

  import() {
    const start = (name) => ({
      script: 'start-up.js',
      args: [name],
      work: { evaluated: 0, worked: 0 },
    });
    const { empty, ours, all } = compare(
      { empty: start('empty'), ours: start('require'), all: start('import') },
      rounds * 4,
    );
    row("`require('plugin-block')`", 'ms', ours.wall, ['empty Node', empty.wall], 1.25);
    row('The same, with every export used', 'ms', all.wall, ['empty Node', empty.wall]);
  },

  replace() {
    const [few, many] = [smallFiles(100), smallFiles(10_000)];
    const replace = (cwd, work, how) => ({ script: 'replace.js', args: [how], cwd, work });
    const results = compare(
      {
        few: replace(few, 100, 'told'),
        many: replace(many, 10_000, 'told'),
        fewWatched: replace(few, 100, 'watch'),
        manyWatched: replace(many, 10_000, 'watch'),
      },
      Math.ceil(rounds / 3),
    );
    row('Replace one file among 10,000', 'ms', results.many.ms, ['among 100', results.few.ms], 2);
    row(
      'From saving it to its being plugged',
      'ms',
      results.manyWatched.ms,
      ['among 100', results.fewWatched.ms],
      2,
    );
  },

  scale() {
    const chain = (length) => ({ script: 'chain.js', args: [length], flags, work: length });
    const cases = [
      ['100,000 extensions', '10,000', compose('ours', 100_000), compose('ours', 10_000)],
      ['A chain of 10,000 required slots', '1,000', chain(10_000), chain(1000)],
    ];
    for (const [work, smaller, ...contenders] of cases) {
      const { 0: large, 1: small } = compare({ ...contenders }, Math.ceil(rounds / 2));
      row(work, 'ms', large.ms, [`${smaller}:`, small.ms], 12);
      row('The same, heap', 'MB', large.mb, [`${smaller}:`, small.mb], 12);
    }
  },
};

const unknown = positionals.filter((name) => !Object.hasOwn(groups, name));
if (unknown.length > 0 || !(rounds >= 1)) {
  console.error(`Usage: npm run bench -- [${Object.keys(groups).join('|')}]… [--rounds N]`);
  process.exit(2);
}
console.log(`Node ${process.version}, ${availableParallelism()} cores\n`);
console.log('| Work | Ours | Against | Ratio | Target, at most |\n| --- | --- | --- | --- | --- |');
for (const name of positionals.length > 0 ? positionals : Object.keys(groups)) groups[name]();
