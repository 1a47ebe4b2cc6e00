import { smallFiles } from '../fixtures.mjs';

export const roundsFactor = 1 / 3;

const changes = [
  ['replace', 'Replace one file among 10,000', 2],
  ['save', 'From saving it to its being plugged', 2],
  ['add', 'Add one file to 10,000', 3],
  ['remove', 'Remove one file from among 10,000', 3],
];

export function contenders() {
  return Object.fromEntries(
    [100, 10_000].flatMap((work) => {
      const cwd = smallFiles(work);
      return changes.map(([how]) => [
        `${how} ${work}`,
        { script: 'change.js', args: [how], cwd, work },
      ]);
    }),
  );
}

export const rows = changes.map(([name, work, target]) => ({
  name,
  work,
  figure: 'ms',
  ours: `${name} 10000`,
  against: ['among 100', `${name} 100`],
  target,
}));
