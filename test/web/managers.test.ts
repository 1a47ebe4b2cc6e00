import { existsSync } from 'node:fs';
import type { Graph } from '../../lib/web/protocol';
import { Project, until } from '../support/project';
import { connect, entries, exporter, extension, reports, shop, startConsole } from './support';

async function startShop(files: Record<string, string> = {}, env = {}) {
  const project = new Project({ ...shop, ...files }).link('zod');
  const application = project.start(['main.js'], { env });
  return { project, application, client: await connect(application) };
}

/** A line for each plugin. */
const lines = ({ managed }: Graph) =>
  (managed?.providers ?? []).flatMap((provider) =>
    provider.plugins.map(({ name, state, isRefused, problems }) =>
      [provider.name, name, state, isRefused && 'refused', ...problems.map(({ code }) => code)]
        .filter(Boolean)
        .join(' '),
    ),
  );

describe('an application with managers and no runtime', () => {
  it('shows its plugins by provider, and loads none that it has not asked for', async () => {
    const { project, client } = await startShop();
    expect((await client.call('GET /api/status')).views).toEqual(['Plugins', 'Configuration']);
    const graph = await client.call('GET /api/graph');
    expect(lines(graph)).toEqual([
      'middleware Auth running',
      'middleware Limiter running',
      'notifiers Mail running',
      'notifiers sms.js failed PLUGIN_LOAD_FAILED',
    ]);
    expect(graph.managed!.providers.map(({ name }) => name)).toContain('reports');
    expect(existsSync(project.path('unused.js.ran'))).toBe(false);
    expect((await client.attempt('GET /api/figures')).status).toBe(404);
  });

  it('marks a plugin whose edit it has refused, until the edit is mended', async () => {
    const { client } = await startShop();
    const { text, revision } = await client.document();
    const wrong = { text: text.replace('max: 5', 'max: lots'), revision };
    await client.call('POST /api/own-form', { role: 'options', type: './limiter.js' });
    expect((await client.attempt('POST /api/save', wrong)).status).toBe(422);
    await client.call('POST /api/save', { ...wrong, override: true });

    const graph = await client.graphWith(({ refusedEdits }) => refusedEdits.length);
    expect(lines(graph)).toContain('middleware Limiter running refused CONFIG_INVALID');
    expect(graph.refusedEdits).toEqual([
      { plugin: 'Limiter', path: [...entries, 0, 'plugins', 1] },
    ]);

    await client.call('POST /api/save', { text, revision: (await client.document()).revision });
    await client.graphWith((next) => lines(next).includes('middleware Limiter running'));
  });

  it('does not bring PluginFactory back after a reset', async () => {
    const { client } = await startShop({
      'main.js': `const { PluginFactory } = require('plugin-block');
        require('plugin-block/ui').openWebConsole(PluginFactory).then(async ({ url }) => {
          await PluginFactory.reset();
          console.log(url);
        });`,
    });
    expect((await client.call('GET /api/status')).views).toEqual(['Configuration']);
    expect((await client.call('GET /api/graph')).managed).toBeUndefined();
  });

  it('answers why and graph', async () => {
    const { project, client } = await startShop();
    const ask = (...args: string[]) => project.command([...args, '--attach', client.url]);
    expect(await ask('why', 'auth.js')).toMatchObject({
      status: 0,
      stdout: 'auth.js is plugged.\n  Auth (auth.js) of provider "middleware" is running.\n',
    });
    expect(await ask('why', 'sms.js')).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/has failed\.\n.*no gateway/),
    });
    expect((await ask('why', 'Limitter')).stdout).toContain('Did you mean Limiter?');
    expect(await ask('graph')).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(
        /^middleware \(provider\)\n├─ Auth\n└─ Limiter\n[^]*└─ sms\.js \(failed\)/,
      ),
      stderr: expect.stringMatching(/sms\.js\S* {2}PLUGIN_LOAD_FAILED\n.*no gateway/),
    });
    expect((await ask('graph', '-f', 'mermaid')).stdout).toContain('p0 --> p0_1["Limiter"]');
    expect(JSON.parse((await ask('graph', '--json')).stdout).providers[0].plugins).toHaveLength(2);
  });

  it('tells why of a version that is draining, and for how many calls', async () => {
    const { project, application, client } = await startShop();
    application.child.stdin.write('hold\nhold\n');
    await until(() => application.stdout.includes('held 2'));
    const why = project.startCommand(['why', 'Auth', '--attach', client.url, '--watch']);
    await until(() => why.stdout);
    project.write({ 'auth.js': 'module.exports = class Auth { version = 2; };' });
    await until(() => why.stdout.includes('is draining for 2 calls.'));
    application.child.stdin.write('release\n');
    await until(() => /plugged\.\n.*running\.\n$/.test(why.stdout));
  });

  it('shows no substituted secret', async () => {
    const { client } = await startShop(
      {
        'app.config.yaml': shop['app.config.yaml'].replace('max: 5', 'key: "${KEY}"'),
        'limiter.js': 'module.exports = class { constructor({ key }) { throw new Error(key); } }',
      },
      { KEY: 'hunter2-key' },
    );
    await client.call('GET /api/graph');
    await client.call('GET /api/snapshot');
    const { reasons } = await client.call('POST /api/explain', { subject: 'limiter.js' });
    expect(reasons.join()).toContain('***');
    expect(client.heard).not.toContain('hunter2');
  });
});

it('opens on a factory, and on one manager', async () => {
  const project = new Project({
    ...shop,
    'main.js': `
      const { ConfigurationSourceFactory, PluginManagerFactory } = require('plugin-block');
      const factory = new PluginManagerFactory(ConfigurationSourceFactory.create());
      const manager = factory.create('middleware');
      manager.getPlugins();
      require('plugin-block/ui').openWebConsole({ factory, manager }[process.argv[2]])
        .then(({ url }) => console.log(url));`,
  }).link('zod');
  for (const subject of ['factory', 'manager']) {
    const client = await connect(project.start(['main.js', subject]));
    expect(lines(await client.call('GET /api/graph'))).toContain('middleware Auth running');
  }
});

it.each(['restart', 'overlap'])(
  'shows an extension that is draining when it is replaced by %s',
  async (replace) => {
    const csv = (members: string) =>
      extension('Csv', { plugs: [{ contract: 'IExporter' }], replace }, members);
    const project = new Project({
      ...reports,
      'csv.js': csv(''),
      'reports.js': extension(
        'Reports',
        { plugs: [{ contract: 'Startup' }], slots: [{ contract: 'IExporter', multiple: true }] },
        `run(context) {
        console.log('held');
        return context.slot('IExporter').use(() => require('events').once(process.stdin, 'data'));
      }`,
      ),
    });
    const client = await startConsole(project);
    await until(() => client.child.stderr.includes('held'));
    project.write({ 'csv.js': csv('version = 2;') });
    const { nodes } = await client.graphWith((graph) => graph.nodes.some(({ calls }) => calls));
    expect(nodes.filter(({ calls }) => calls)).toMatchObject([{ name: 'Csv', calls: 1 }]);
    const why = await project.command(['why', 'Csv', '--attach', client.url]);
    expect(why.stdout).toMatch(/Csv is draining.* 1 /);
    client.child.child.stdin.write('done');
    await client.graphWith((graph) => graph.nodes.every(({ calls }) => calls === undefined));
  },
);

describe('the ui command', () => {
  it('loads the providers that have no extension as managers, and follows their changes', async () => {
    const project = new Project(shop).link('zod');
    const client = await startConsole(project);
    await client.graphWith((graph) => lines(graph).includes('middleware Limiter running'));
    expect((await client.call('GET /api/status')).views[0]).toBe('Plugins');

    project.write({
      'app.config.yaml': shop['app.config.yaml'].replace('max: 5', 'max: lots'),
      'notifiers/sms.js': 'module.exports = class Sms {};',
    });
    await client.graphWith((graph) => {
      expect(lines(graph)).toContain('middleware Limiter running refused CONFIG_INVALID');
      return lines(graph).includes('notifiers Sms running');
    });
  });

  it("shows a manager's required plugin, whether it fails or runs", async () => {
    const project = new Project({
      ...shop,
      'app.config.yaml': shop['app.config.yaml'].replace(
        './auth.js',
        '{ type: ./auth.js, required: true }',
      ),
      'auth.js': 'class {',
    }).link('zod');
    const client = await startConsole(project);
    await client.graphWith((graph) =>
      lines(graph).includes('middleware auth.js failed PLUGIN_LOAD_FAILED'),
    );
    project.write({ 'auth.js': shop['auth.js'] });
    await client.graphWith((graph) => lines(graph).includes('middleware Auth running'));
    expect((await client.call('GET /api/status')).views[0]).toBe('Plugins');
    expect(client.child.stderr).not.toContain('EXTENSION_INVALID');
  });

  it('constructs no extension a second time, also in a provider that had none', async () => {
    const project = new Project({
      ...reports,
      'app.config.yaml': `${reports['app.config.yaml']}    - { name: more, type: directory, path: more }\n`,
      'more/plain.js': 'module.exports = class Plain { dispose() { console.log("disposed"); } }',
    });
    const client = await startConsole(project);
    await client.graphWith((graph) => String(lines(graph)) === 'more Plain running');
    project.write({ 'more/pdf.js': exporter('Pdf', 'constructor() { console.log("made"); }') });
    await client.started('Pdf');
    await until(() => client.child.stderr.includes('disposed'));
    expect(client.child.stderr.match(/^made$/gm)).toHaveLength(1);
    expect((await client.call('GET /api/status')).views).not.toContain('Plugins');
  });
});
