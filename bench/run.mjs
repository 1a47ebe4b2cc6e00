// Prints the table of benchmarks. Ends with status 1 if a target is missed or a case fails.
//
// Each file of groups/ is a group, and exports:
//   contenders()  Processes by name; it may be async. See measure.mjs for what describes one.
//   rows          Each { name, work, figure, ours, against?: [label, contender], target?, unit? }.
//                 `figure` is `wall`, the time of the whole process, or a number that the case
//                 prints. `target` is the highest ratio, or with no `against` the highest figure.
//   roundsFactor  Optional: it takes so many times the usual number of rounds.
//   whySkipped()  Optional: what this machine lacks for it, if anything.
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { nodeOf } from '../scripts/nodes.mjs';
import { compare } from './measure.mjs';

const usage = `Usage: npm run bench -- [GROUP | GROUP/ROW]… [--rounds N] [--node MAJOR|PATH] [--cpu]
  --cpu  Takes the CPU time of a whole process, for a machine that is busy.`;
const units = { wall: 'ms', ms: 'ms', us: 'µs', ns: 'ns', mb: 'MB' };

const groups = [];
for (const file of readdirSync(new URL('groups', import.meta.url)).sort()) {
  groups.push({ name: basename(file, '.mjs'), ...(await import(`./groups/${file}`)) });
}

const { values, positionals } = readArguments();
const nodes = fileURLToPath(new URL('../node_modules/.cache/nodes', import.meta.url));
const node = /^\d+$/.test(values.node) ? nodeOf(values.node, nodes) : values.node;
const version = execFileSync(node, ['--version'], { encoding: 'utf8' }).trim();
console.log(`Node ${version}, ${availableParallelism()} cores${values.cpu ? ', CPU time' : ''}`);
if (process.env.NODE_EXTRA_CA_CERTS) {
  console.log('NODE_EXTRA_CA_CERTS is set. Reading that file can make every process start later.');
}
console.log('\n| Work | Ours | Against | Ratio | Target, at most |');
console.log('| --- | --- | --- | --- | --- |');

for (const group of groups) {
  const isChosen = ({ name }) =>
    positionals.length === 0 ||
    positionals.some((choice) => choice === group.name || choice === `${group.name}/${name}`);
  const rows = group.rows.filter(isChosen);
  if (rows.length === 0) continue;
  const lack = group.whySkipped?.();
  if (lack) {
    for (const { work } of rows) console.log(`| ${work} | skipped: ${lack} | | | |`);
    continue;
  }
  const needed = rows.flatMap(({ ours, against }) => [ours, against?.[1]]);
  try {
    const contenders = Object.entries(await group.contenders());
    const results = compare(
      Object.fromEntries(contenders.filter(([name]) => needed.includes(name))),
      Math.ceil(values.rounds * (group.roundsFactor ?? 1)),
      node,
    );
    for (const row of rows) print(row, results);
  } catch (error) {
    console.error(`The group ${group.name} has no result. ${error.message}`);
    process.exitCode = 1;
  }
}

function print({ work, figure, ours, against, target, unit = units[figure] }, results) {
  const key = values.cpu && figure === 'wall' && 'cpu' in results[ours] ? 'cpu' : figure;
  const [mine, theirs] = [results[ours][key], against && results[against[1]][key]];
  const show = (value) => `${Number(value.toPrecision(3)).toLocaleString('en')} ${unit}`;
  const missed = target !== undefined && !((against ? mine / theirs : mine) <= target);
  const cells = [
    work,
    show(mine),
    against ? `${against[0]} ${show(theirs)}` : '',
    against ? (mine / theirs).toFixed(2) : '',
    target === undefined ? '' : `${against ? target : show(target)}${missed ? ' MISSED' : ''}`,
  ];
  console.log(`| ${cells.join(' | ')} |`);
  if (missed) process.exitCode = 1;
}

function readArguments() {
  const names = groups.map(({ name, rows }) => [name, ...rows.map((it) => `${name}/${it.name}`)]);
  const help = [usage, '', ...names.map((line) => line.join(' '))].join('\n');
  try {
    const parsed = parseArgs({
      options: {
        rounds: { type: 'string', default: '15' },
        node: { type: 'string', default: process.execPath },
        cpu: { type: 'boolean' },
        help: { type: 'boolean' },
      },
      allowPositionals: true,
    });
    if (parsed.values.help) {
      console.log(help);
      process.exit(0);
    }
    const unknown = parsed.positionals.find((choice) => !names.flat().includes(choice));
    if (unknown) throw new Error(`There is no group or row ${unknown}.`);
    if (!(parsed.values.rounds >= 1)) throw new Error('--rounds takes a number from 1 up.');
    return parsed;
  } catch (error) {
    console.error(`${error.message}\n${help}`);
    process.exit(2);
  }
}
