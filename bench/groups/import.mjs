import { join } from 'node:path';
import { makeProject } from '../project.mjs';

export const roundsFactor = 4;

// Not console.log, whose streams would add their own start-up to every contender.
const report = (work) => `const { user, system } = process.cpuUsage();
process.getBuiltinModule('node:fs').writeSync(1, JSON.stringify({ cpu: (user + system) / 1000, work: ${work} }));`;

export function contenders() {
  const cwd = makeProject({
    'empty.cjs': report('true'),
    'empty.mjs': report('true'),
    'ours.cjs': `const api = require('plugin-block'); ${report("'Runtime' in api")}`,
    'ours.mjs': `const api = await import('plugin-block'); ${report("'Runtime' in api")}`,
  });
  const names = ['empty.cjs', 'ours.cjs', 'empty.mjs', 'ours.mjs'];
  return Object.fromEntries(names.map((name) => [name, { script: join(cwd, name), work: true }]));
}

export const rows = [
  ['require', 'cjs'],
  ['import', 'mjs'],
].map(([name, extension]) => ({
  name,
  work: `\`${name}('plugin-block')\``,
  figure: 'wall',
  ours: `ours.${extension}`,
  against: ['empty Node', `empty.${extension}`],
  target: 1.25,
}));
