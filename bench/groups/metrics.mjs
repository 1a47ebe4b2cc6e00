import { compose } from './compose.mjs';

// The difference is smaller than the noise of one run, so this takes more of them.
export const roundsFactor = 4;

export const contenders = () => ({
  without: compose('ours', 10_000),
  loaded: compose('metrics', 10_000),
});

export const rows = [
  {
    name: 'unused',
    work: 'Compose with metrics, no figure in use',
    figure: 'ms',
    ours: 'loaded',
    against: ['without', 'without'],
    target: 1.05,
  },
];
