// npm run soak [-- --seed N --changes N --kills N]. Ends with status 1 if a check fails.
import { parseArgs } from 'node:util';
import { churn } from './churn.mjs';
import { killWhileWriting } from './kills.mjs';

const { values } = parseArgs({
  options: {
    seed: { type: 'string', default: '1' },
    changes: { type: 'string', default: '10000' },
    kills: { type: 'string', default: '60' },
  },
});

// A linear congruential generator: the same seed makes the same changes.
let state = Number(values.seed) >>> 0;
const below = (bound) => {
  state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
  return Math.floor((state / 2 ** 32) * bound);
};

console.log(`Node ${process.version}, seed ${values.seed}`);
await churn(Number(values.changes), below);
await killWhileWriting(Number(values.kills), below);
