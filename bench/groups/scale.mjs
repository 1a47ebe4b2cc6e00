import { compose } from './compose.mjs';

export const roundsFactor = 1 / 2;

const chain = (work) => ({ script: 'chain.js', args: [work], flags: ['--expose-gc'], work });

export const contenders = () => ({
  'large extensions': compose('ours', 100_000),
  'small extensions': compose('ours', 10_000),
  'large chain': chain(10_000),
  'small chain': chain(1000),
});

export const rows = [
  ['extensions', '100,000 extensions', '10,000:'],
  ['chain', 'A chain of 10,000 required slots', '1,000:'],
].flatMap(([name, work, smaller]) => {
  const sides = { ours: `large ${name}`, against: [smaller, `small ${name}`], target: 12 };
  return [
    { name, work, figure: 'ms', ...sides },
    { name: `${name}-heap`, work: 'The same, heap', figure: 'mb', ...sides },
  ];
});
