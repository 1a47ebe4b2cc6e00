const assert = require('node:assert');
const { test } = require('node:test');
const { assertNoLeaks, plugIntoTestHost } = require('plugin-block/testing');
const { z } = require('zod');

class Heartbeat {
  static extension = {
    plugs: [{ contract: 'IMonitor' }],
    slots: [{ contract: 'ILogger', required: true, onPlugged: 'use' }],
  };
  static options = z.object({ text: z.string(), every: z.number().default(1000) });
  constructor(options) {
    this.options = options;
  }
  use({ object }) {
    this.logger = object;
  }
  start(context) {
    context.setInterval(() => this.beat(), this.options.every);
  }
  beat() {
    this.logger.log(this.options.text);
  }
}

const lines = [];
const options = { text: 'alive' };
const fakes = [{ contract: 'ILogger', object: { log: (line) => lines.push(line) } }];

test('logs a beat', async () => {
  const host = await plugIntoTestHost(Heartbeat, { options, fakes });
  host.object.beat();
  await host.stop();
  assert.deepEqual(lines, ['alive']);
});

test('leaks nothing', () => assertNoLeaks(Heartbeat, { options, fakes }));
