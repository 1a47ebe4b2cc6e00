import 'reflect-metadata';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { container } from 'tsyringe';
import { z } from 'zod';
import { defineContract, plug, slot, Startup } from '../../lib';
import { assertNoLeaks, plugIntoTestHost } from '../../lib/testing';
import { onTestEnd, packageRoot, Project, startNode } from '../support/project';

const IExporter = defineContract('IExporter', { methods: ['write'] }).withParams(
  z.object({ fileType: z.string().default('txt') }),
);

@plug('IExporter')
@slot('IEncoder', { required: true, onPlugged: 'use' })
class Csv {
  use({ object }) {
    this.encoder = object;
  }
  write(text) {
    return this.encoder.encode(text);
  }
}
const fakes = [{ contract: 'IEncoder', object: { encode: (text) => text.toUpperCase() } }];

describe('a test host', () => {
  it('takes a constructor function among the others, as a runtime does', async () => {
    function Encoder() {
      this.encode = (text) => `<${text}>`;
    }
    Encoder.extension = { plugs: [{ contract: 'IEncoder' }] };
    const host = await plugIntoTestHost(Csv, { with: [Encoder] });
    expect(host.object.write('a')).toBe('<a>');
    await host.stop();
  });

  it('plugs one extension, with fakes in its slots', async () => {
    const host = await plugIntoTestHost(Csv, { contracts: [IExporter], fakes });
    expect([host.object.write('a'), host.params]).toEqual(['A', { fileType: 'txt' }]);
    await host.stop();
  });

  it('throws why the extension is not plugged', async () => {
    await expect(plugIntoTestHost(Csv)).rejects.toThrow('its required slot IEncoder is empty');
    const contracts = [defineContract('IExporter', { methods: ['flush'] })];
    await expect(plugIntoTestHost(Csv, { fakes, contracts })).rejects.toThrow('no method flush');
    await expect(
      plugIntoTestHost(Csv, { fakes: [{ contract: 'IEncodr', object: {} }] }),
    ).rejects.toThrow('Did you mean IEncoder?');
  });

  it('gives the extension itself, and not a subclass or a namesake beside it', async () => {
    class Cache {
      static extension = { plugs: [{ contract: 'IStore' }], slots: [{ contract: 'IStore' }] };
    }
    class Inner extends Cache {
      static extension = { name: 'Cache', plugs: [{ contract: 'IStore' }] };
    }
    const host = await plugIntoTestHost(Cache, { with: [Inner] });
    await host.stop();
    expect(host.object.constructor).toBe(Cache);
  });

  it.each([
    [{ fakes: { IEncoder: {} } }, '`fakes` must list'],
    [{ fakes: [{ contract: 'IEncoder' }] }, '`fakes` must list'],
    [{ with: Csv }, '`with` must list'],
    [{ fake: [] }, 'Did you mean fakes?'],
  ])('rejects the options %j', async (options, message) => {
    await expect(plugIntoTestHost(Csv, options)).rejects.toThrow(message);
  });

  it('gives options after the dependencies, through the schema, or as they are without one', async () => {
    class Plain {
      static extension = {};
      static inject = ['IClock'];
      constructor(...given) {
        this.given = given;
      }
    }
    class Checked extends Plain {
      static extension = {};
      static options = z.object({
        port: z.number().refine(async (port) => port !== 22),
        tls: z.boolean().default(true),
      });
    }
    const parentContainer = container.createChildContainer().registerInstance('IClock', 'clock');
    const given = async (type, options) => {
      const host = await plugIntoTestHost(type, { options, parentContainer });
      await host.stop();
      return host.object.given;
    };
    expect(await given(Plain, { port: '80' })).toEqual(['clock', { port: '80' }]);
    expect(await given(Checked, { port: '80' })).toEqual(['clock', { port: 80, tls: true }]);
    await expect(given(Checked, { port: 22 })).rejects.toMatchObject({ code: 'CONFIG_INVALID' });
    await expect(given(Checked)).rejects.toThrow(/START_FAILED[^]*port is missing.\nPass them/);
  });

  it('throws from stop what went wrong there', async () => {
    class Tool {
      static extension = {};
      stop = () => Promise.reject(new Error('boom'));
    }
    await expect((await plugIntoTestHost(Tool)).stop()).rejects.toThrow(
      'Tool failed in stop: boom',
    );
  });
});

describe('the check for leaks', () => {
  const application = (start) => {
    @plug(Startup)
    class App {
      start = start;
    }
    return App;
  };

  it('passes an extension that releases all it makes', async () => {
    let exercised = false;
    const App = application(async (context) => {
      context.setInterval(() => {}, 1000);
      const server = createServer();
      await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
      context.onDispose(() => server.close());
    });
    await assertNoLeaks(App, { exercise: () => (exercised = true) });
    expect(exercised).toBe(true);
  });

  it('throws what failed in exercise, rather than what failed after it', async () => {
    const fail = (message) => () => Promise.reject(new Error(message));
    class Brittle {
      static extension = { plugs: [{ contract: 'I' }] };
      stop = fail('in stop');
    }
    const check = assertNoLeaks(Brittle, { exercise: fail('in the test') });
    await expect(check).rejects.toThrow('in the test');
  });

  it('names each thing that is left, and where it was made', async () => {
    const App = application(async () => {
      const timer = setInterval(() => {}, 1000).unref();
      const server = createServer();
      await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
      onTestEnd(() => (clearInterval(timer), server.close()));
    });
    await expect(assertNoLeaks(App)).rejects.toThrow(
      /App still held:\n {2}a timer, made at .*testing.test.ts:\d+:\d+\n {2}a server\n/,
    );
  });

  it('works from the entry point under plain Node, and sees listeners on process', async () => {
    const project = new Project({
      'main.mjs': `import { assertNoLeaks } from 'plugin-block/testing';
        class App { static extension = {}; start() { console.log('hi'); process.on('exit', () => {}); } }
        await assertNoLeaks(App).catch((error) => console.log(error.reason));`,
    });
    expect((await project.node(['main.mjs'])).stdout).toBe(
      'hi\nAfter it had stopped, App still held:\n  a listener for "exit" on process\n',
    );
  });
});

it.each(['heartbeat', 'limiter'])(
  "passes the manual's %s example under Node's own test runner",
  async (name) => {
    const example = join(packageRoot, `examples/testing/${name}.test.js`);
    const { status, stdout } = await startNode(['--test-reporter=tap', example]).exited;
    expect([status, stdout]).toEqual([0, expect.stringContaining('# pass 2')]);
  },
);
