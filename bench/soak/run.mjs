// npm run soak [-- PART… --seed N --changes N --kills N]. Ends with status 1 if a check fails.
import { parseArgs } from 'node:util';
import { churn } from './churn.mjs';
import { killWhileWriting } from './kills.mjs';
import { seeded } from './random.mjs';
import { isolateInShop } from './shop/accidents.mjs';
import { upgradeShop } from './shop/upgrades.mjs';

const { values, positionals } = parseArgs({
  options: {
    seed: { type: 'string', default: '1' },
    changes: { type: 'string' },
    kills: { type: 'string', default: '60' },
  },
  allowPositionals: true,
});

const shop = (host) => (below) => upgradeShop(host, Number(values.changes ?? 200), below);
const parts = {
  churn: (below) => churn(Number(values.changes ?? 10_000), below),
  kills: (below) => killWhileWriting(Number(values.kills), below),
  'shop-managers': shop('managers'),
  'shop-restart': shop('restart'),
  'shop-overlap': shop('overlap'),
  'shop-isolated': (below) => isolateInShop(Number(values.changes ?? 200), below),
};

const areCounts = Object.values(values).every((value) => /^\d+$/.test(value));
if (!areCounts || !positionals.every((name) => Object.hasOwn(parts, name))) {
  const flags = Object.keys({ changes: 0, ...values }).map((name) => `[--${name} N]`);
  console.error(`Usage: npm run soak -- [${Object.keys(parts).join('|')}]… ${flags.join(' ')}`);
  process.exit(2);
}
console.log(`Node ${process.version}, seed ${values.seed}`);
for (const name of positionals.length > 0 ? positionals : Object.keys(parts)) {
  console.log(`\n${name}`);
  await parts[name](seeded(Number(values.seed)));
}
