const assert = require('node:assert');
const { test } = require('node:test');
const { assertNoLeaks, plugIntoTestHost } = require('plugin-block/testing');

class Limiter {
  constructor({ limit }) {
    this.limit = limit;
  }
  start(context) {
    this.counts = context.keep('counts', () => new Map());
  }
  allows(user) {
    this.counts.set(user, (this.counts.get(user) ?? 0) + 1);
    return this.counts.get(user) <= this.limit;
  }
}

const entry = { lifecycle: true, options: { limit: 5 } };

test('keeps its counts when the limit is edited', async () => {
  const host = await plugIntoTestHost(Limiter, entry);
  assert.equal(host.object.allows('ada'), true);
  await host.replace({ options: { limit: 1 } });
  assert.equal(host.object.allows('ada'), false);
  await host.stop();
});

test('leaks nothing when it is replaced', () =>
  assertNoLeaks(Limiter, { ...entry, exercise: (host) => host.replace() }));
