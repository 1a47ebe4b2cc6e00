// The shop's receipt plugin runs in its own process, which dies in every way while clients call.
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Clients } from './clients.mjs';
import { RunningShop } from './running-shop.mjs';

const CALL_TIMEOUT = 2000;
const MAX_DEATHS = 5;
const TOKEN = 'soak';

/** What the host must report for each kind of accident. */
const REPORTS = {
  exit: 'exited with code 3',
  throw: 'exited with code 1',
  spin: 'gave no answer for more than',
  eat: 'passed its memory limit',
  kill: 'was ended by SIGKILL',
};

/** It signs its receipts, and has the accident that a file names for its process. */
const source = (version) => `import * as fs from 'node:fs';
import type { IReceipt, Order } from '../contracts';

fs.appendFileSync('pids', process.pid + '\\n');

const accidents: Record<string, () => unknown> = {
  exit: () => process.exit(3),
  throw: () => setImmediate(() => { throw new Error('A stray error.'); }),
  spin: () => { for (;;); },
  eat: () => { for (const kept = []; ; ) kept.push(Buffer.alloc(2 ** 20, 1)); },
};

export default class Receipt implements IReceipt {
  async render({ id, product }: Order) {
    const file = 'accident-' + process.pid;
    if (fs.existsSync(file)) accidents[fs.readFileSync(file, 'utf8')]();
    return \`Order \${id}: \${product}, by version ${version} in \${process.pid}\`;
  }
}
`;

export async function isolateInShop(count, below) {
  const shop = new RunningShop();
  shop.item('receipt').isolate = { memory: 256, callTimeout: CALL_TIMEOUT };
  shop.item('auth').options.tokens.push(TOKEN);
  shop.write('plugins/receipt.ts', source(0));
  await shop.start();
  const clients = new Clients(shop.url);
  const done = Object.fromEntries(Object.keys(REPORTS).map((kind) => [kind, 0]));
  const upgrades = { good: 0, broken: 0, afterGivingUp: 0 };
  let serving = await served(shop, clients, () => true);

  const pids = () => shop.read('pids').trim().split('\n').map(Number);
  const reports = (text) => shop.stderr.split(text).length;
  const untilAlone = () =>
    shop.until('only the serving process was left', () =>
      pids().every((pid) => pid === serving.pid || !isRunning(pid)),
    );

  async function accident(kind, isLast) {
    const { pid, version } = serving;
    const before = reports(REPORTS[kind]);
    if (kind === 'kill') process.kill(pid, 'SIGKILL');
    else shop.write(`accident-${pid}`, kind);
    await shop.until(`"${kind}" was reported`, () => reports(REPORTS[kind]) > before);
    if (kind !== 'kill') shop.remove(`accident-${pid}`);
    done[kind]++;
    if (isLast) return;
    serving = await served(shop, clients, (now) => now.pid !== pid);
    assert.equal(serving.version, version, 'Another version came back than the one that died.');
  }

  async function breakOnDisk() {
    const before = reports('PLUGIN_LOAD_FAILED');
    shop.write('plugins/receipt.ts', `${source(-1)}\nexport class {`);
    await shop.until('the edit was refused', () => reports('PLUGIN_LOAD_FAILED') > before);
    upgrades.broken++;
  }

  async function upgrade() {
    const version = ++upgrades.good;
    shop.write('plugins/receipt.ts', source(version));
    serving = await served(shop, clients, (now) => now.version === version);
  }

  // The first pass takes the kinds in turn, so that a short run has them all.
  const kinds = Object.keys(REPORTS);
  await untilAlone();
  const descriptors = (await shop.ask('descriptors')).length;
  for (let total = 0; total < count;) {
    const deaths = Math.min(1 + below(MAX_DEATHS), count - total);
    const gaveUp = reports('is not started again');
    if (total === 0 || below(5) === 0) await breakOnDisk();
    for (let death = 1; death <= deaths; death++, total++) {
      await accident(kinds[total] ?? kinds[below(kinds.length)], death === MAX_DEATHS);
    }
    if (deaths === MAX_DEATHS) {
      await shop.until('the host gave up', () => reports('is not started again') > gaveUp);
      upgrades.afterGivingUp++;
      await upgrade();
    }
    // Requests that met the last accident end first, so that no failure is laid to the upgrade.
    const { requests } = clients;
    await shop.until('every client had gone on', () => clients.requests > requests + 200);
    const failures = clients.failures.length;
    await upgrade();
    assert.deepEqual(clients.failures.slice(failures), [], 'An upgrade lost requests.');
  }

  await untilAlone();
  // The host closes a child's pipes when it hears of the exit, a moment after the child is gone.
  await shop.until(
    `the host was back at its ${descriptors} descriptors`,
    async () => (await shop.ask('descriptors')).length <= descriptors,
  );
  await clients.stop();
  const others = clients.failures.filter(({ path }) => !path.startsWith('/receipts/'));
  assert.deepEqual(others.slice(0, 5), [], 'Requests failed that do not need the plugin.');
  // The answer to a request that failed does not pass through the limiter, and lacks its count.
  const failed = clients.failures.filter(({ reason }) => !reason.includes('counted NaN'));
  const unanswered = failed.filter(({ reason }) => !/^5\d\d for/.test(reason));
  assert.deepEqual(unanswered.slice(0, 5), [], 'Requests got no answer.');

  // A child in an endless loop cannot notice by itself that the host is gone.
  shop.write(`accident-${serving.pid}`, 'spin');
  assert.equal(await receipt(shop, clients), undefined);
  assert.ok(isRunning(serving.pid), 'The child ended before the host was killed.');
  shop.child.kill('SIGKILL');
  await shop.exited;
  for (let waited = 0; pids().some(isRunning); waited += 10) {
    assert.ok(waited < 10_000, `These outlived the host: ${pids().filter(isRunning)}`);
    await sleep(10);
  }

  const list = Object.entries(done).map(([kind, times]) => `${kind} ${times}`);
  console.log(`${count} accidents (${list.join(', ')}) in ${pids().length} processes, none left
${upgrades.good} upgrades, ${upgrades.afterGivingUp} of them after ${MAX_DEATHS} deaths, and ${upgrades.broken} broken edits
${clients.requests} requests, of which ${failed.length} failed, all for a receipt
The longest wait was ${Math.round(clients.longestWait)} ms, with a callTimeout of ${CALL_TIMEOUT}`);
}

/** Who signed a receipt just now; undefined if there was none within half of the call timeout. */
async function receipt(shop, clients) {
  const headers = { authorization: `Bearer ${TOKEN}`, connection: 'close' };
  const signal = AbortSignal.timeout(CALL_TIMEOUT / 2);
  const text = await fetch(`${shop.url}/receipts/${clients.orders.at(-1)}`, {
    headers,
    signal,
  }).then(
    (response) => response.text(),
    () => '',
  );
  const [, version, pid] = /by version (\d+) in (\d+)/.exec(text) ?? [];
  return pid && { version: Number(version), pid: Number(pid) };
}

async function served(shop, clients, isExpected) {
  let signer;
  await shop.until(`a receipt for which ${isExpected}`, async () => {
    signer = await receipt(shop, clients);
    return signer && isExpected(signer);
  });
  return signer;
}

/** A process that has ended stays listed until it is reaped, which in a container may be never. */
function isRunning(pid) {
  try {
    process.kill(pid, 0);
    return !existsSync('/proc/self') || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}
