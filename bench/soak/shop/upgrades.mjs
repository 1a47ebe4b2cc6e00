import assert from 'node:assert/strict';
import { Changes } from './changes.mjs';
import { Clients } from './clients.mjs';
import { RunningShop } from './running-shop.mjs';

/** Each version holds 64 KB, so this is passed if one in five of 160 is never freed. */
const HEAP_ALLOWANCE = 2 * 2 ** 20;

/** Changes the shop under load. `host` is `managers`, or a Runtime's mode of replacement. */
export async function upgradeShop(host, count, below) {
  const shop = new RunningShop();
  const changes = new Changes(shop, host === 'managers' ? undefined : host, below);
  await shop.start(host === 'managers' ? 'main.ts' : 'on-runtime.ts');
  const clients = new Clients(shop.url);

  const samples = [];
  try {
    await changes.settle();
    for (let change = 1; change <= count && clients.failures.length === 0; change++) {
      await (change % 5 === 2 ? changes.makeBroken() : changes.makeGood());
      if (change % Math.ceil(count / 5) === 0 || change === count) {
        await changes.mendAll();
        samples.push(await shop.ask('resources'));
      }
    }
  } finally {
    await clients.stop();
    for (const { path, reason } of clients.failures.slice(0, 5)) console.error(path, reason);
  }
  const { faults } = await shop.ask('seen');
  const ending = await shop.stop();
  const lines = shop.read('outbox.log').split('\n').filter(Boolean);
  const notified = lines.map((line) => JSON.parse(line).id);

  const kinds = Object.entries(changes.counts).map(([kind, times]) => `${kind} ${times}`);
  const megabytes = samples.map(({ heap }) => (heap / 2 ** 20).toFixed(1));
  console.log(`${count} changes (${kinds.sort().join(', ')})`);
  console.log(`${clients.requests} requests, ${clients.failures.length} of them answered wrongly`);
  console.log(`${clients.refused} with a wrong token were refused`);
  console.log(`${clients.orders.length} orders, ${notified.length} notifications`);
  console.log(`Longest wait: ${Math.round(clients.longestWait)} ms`);
  console.log(`Heap in MB after each fifth: ${megabytes.join(', ')}`);

  assert.equal(clients.failures.length, 0, `Requests failed.\n${shop.stderr.slice(-3000)}`);
  assert.ok(clients.refused > 0 && clients.orders.length > 0, 'The clients got nothing done.');
  assert.deepEqual(faults.slice(0, 5), []);
  const byId = (a, b) => a - b;
  assert.deepEqual(notified.sort(byId), clients.orders.sort(byId), 'Notifications were lost.');
  // In a short run the first sample comes too early, while Node is still compiling.
  const growth = count >= 200 ? samples.at(-1).heap - samples[0].heap : 0;
  assert.ok(growth < HEAP_ALLOWANCE, 'The heap has grown.');
  assert.equal(ending, 0, 'The shop did not end by itself.');
}
