const assert = require('node:assert');
const { test } = require('node:test');
const { assertNoLeaks, plugIntoTestHost } = require('plugin-block/testing');

class Heartbeat {
  static extension = {
    plugs: [{ contract: 'IMonitor' }],
    slots: [{ contract: 'ILogger', required: true, onPlugged: 'use' }],
  };
  use({ object }) {
    this.logger = object;
  }
  start(context) {
    context.setInterval(() => this.beat(), 1000);
  }
  beat() {
    this.logger.log('alive');
  }
}

const lines = [];
const fakes = [{ contract: 'ILogger', object: { log: (line) => lines.push(line) } }];

test('logs a beat', async () => {
  const host = await plugIntoTestHost(Heartbeat, { fakes });
  host.object.beat();
  await host.stop();
  assert.deepEqual(lines, ['alive']);
});

test('leaks nothing', () => assertNoLeaks(Heartbeat, { fakes }));
