import { spawnSync } from 'node:child_process';

// Each round starts a cluster and takes the median of seven rollouts.
export const roundsFactor = 1 / 15;

const MEMBERS = 200;

export function whySkipped() {
  if (spawnSync('etcd', ['--version']).error) return 'there is no etcd on the PATH';
}

export function contenders() {
  return { fleet: { script: 'fleet.js', args: [MEMBERS], work: MEMBERS } };
}

export const rows = [
  {
    name: 'rollout',
    work: 'A rollout through etcd, until 200 members have reported it',
    figure: 'ms',
    ours: 'fleet',
  },
];
