import { existsSync } from 'node:fs';
import type { Route, Routes } from '../../lib/web/protocol';
import { Project } from '../support/project';
import { configuration, connect, extension, reports, startConsole, telltale } from './support';

// The type makes a new route fail to compile until it is listed here.
const requests: { [R in Route]: Routes[R]['request'] } = {
  'GET /api/status': undefined,
  'GET /api/graph': undefined,
  'POST /api/explain': { subject: 'Csv' },
  'GET /api/snapshot': undefined,
  'POST /api/descriptors': { name: '' },
  'GET /api/figures': undefined,
  'POST /api/elements': { scope: 'SlotInfo' },
  'POST /api/readings': { page: 'a', descriptors: ['Runtime.Pluggedplugs'] },
  'GET /api/document': undefined,
  'GET /api/forms': undefined,
  'GET /api/types': undefined,
  'POST /api/own-form': { role: 'options', type: './csv.js' },
  'POST /api/draft': { text: '', edits: [] },
  'POST /api/save': { text: '', revision: 'old' },
};
const routes = Object.entries(requests) as [Route, unknown][];

it('listens on loopback only', async () => {
  const project = new Project({
    'main.js': `
      const { Runtime } = require('plugin-block');
      require('diagnostics_channel').subscribe('http.server.request.start', ({ server }) => {
        console.error(server.address().address);
        process.exit();
      });
      require('plugin-block/ui').openWebConsole(new Runtime()).then(({ url }) => console.log(url));`,
  });
  const child = project.start(['main.js']);
  const client = await connect(child);
  await client.send('/').catch(() => {});
  expect((await child.exited).stderr).toBe('127.0.0.1\n');
  expect(client.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/#token=[\w-]{43}$/);
});

it('asks every request for data for the token of this launch', async () => {
  const project = new Project(reports);
  const [client, other] = await Promise.all([startConsole(project), startConsole(project)]);
  const json = { 'content-type': 'application/json' };
  for (const [route, body] of routes) {
    for (const headers of [json, other.headers, { ...json, authorization: 'Bearer ' }]) {
      expect([route, (await client.attempt(route, body, headers)).status]).toEqual([route, 401]);
    }
    const { status } = await client.attempt(route, body);
    expect([route, status]).toEqual([route, route === 'POST /api/save' ? 409 : 200]);
  }
  const inQuery = await client.send(`/api/graph?token=${client.token}`, { headers: {} });
  expect(inQuery.status).toBe(401);
  for (const asset of ['/', '/page.js']) await client.send(asset, { headers: {} });
  expect(client.heard.includes(client.token)).toBe(false);
});

it('refuses another Host or Origin, even with the token', async () => {
  const client = await startConsole(new Project(reports));
  const { port } = client;
  const statuses = async (headers: Record<string, string>) => {
    const options = { headers: { ...client.headers, ...headers } };
    const answers = [await client.send('/', options), await client.send('/api/graph', options)];
    for (const answer of answers)
      expect(answer.headers['access-control-allow-origin']).toBeUndefined();
    return answers.map(({ status }) => status);
  };
  for (const host of [
    `site.invalid:${port}`,
    `localhost.invalid:${port}`,
    '127.0.0.1:1',
    'localhost',
  ]) {
    expect(await statuses({ host })).toEqual([403, 403]);
  }
  for (const origin of [
    'http://site.invalid',
    'null',
    'http://127.0.0.1:1',
    `https://127.0.0.1:${port}`,
  ]) {
    expect(await statuses({ origin })).toEqual([403, 403]);
  }
  for (const host of [`127.0.0.1:${port}`, `localhost:${port}`]) {
    expect(await statuses({ host, origin: `http://${host}` })).toEqual([200, 200]);
  }
});

it('sends a strict content security policy with every answer, and a page that needs no more', async () => {
  const client = await startConsole(new Project(reports));
  for (const path of ['/', '/page.js', '/api/graph', '/missing']) {
    const { headers } = await client.send(path);
    const policy = String(headers['content-security-policy']).split('; ');
    expect(policy).toEqual(
      expect.arrayContaining([
        "default-src 'none'",
        "script-src 'self'",
        "frame-ancestors 'none'",
        "require-trusted-types-for 'script'",
        "trusted-types 'none'",
      ]),
    );
    expect(policy.join()).not.toMatch(/unsafe|\*|https?:|data:/);
    expect(headers).toMatchObject({
      'x-content-type-options': 'nosniff',
      'cache-control': 'no-store',
    });
  }
  const { text } = await client.send('/');
  expect(text.match(/(?<=(src|href)=")[^"]*/g)).toEqual(['/icon.svg', '/page.css', '/page.js']);
});

it('bounds request bodies, announced or not, and refuses malformed ones', async () => {
  const project = new Project(reports);
  const client = await startConsole(project);
  const post = async (path: string, body: string | string[], headers = client.headers) =>
    (await client.send(path, { method: 'POST', body, headers })).status;
  const subject = (length: number) => JSON.stringify({ subject: 'x'.repeat(length) });

  expect(await post('/api/explain', subject(60_000))).toBe(200);
  expect(await post('/api/explain', subject(70_000))).toBe(413);
  expect(await post('/api/explain', subject(70_000).match(/.{1,1000}/g)!)).toBe(413);
  expect(await post('/api/save', ' '.repeat(16 * 2 ** 20 + 1))).toBe(413);
  expect(await post('/api/explain', '{')).toBe(400);
  expect(await post('/api/save', '{ "text": 1 }')).toBe(400);
  expect(
    await post('/api/explain', subject(1), { ...client.headers, 'content-type': 'text/plain' }),
  ).toBe(415);
  expect(project.read('app.config.yaml')).toBe(configuration);
});

it('serves its assets, with their licences, and no other file', async () => {
  const client = await startConsole(new Project(reports));
  const outside = [
    '/app.config.yaml',
    '/../index.js',
    '/%2e%2e/index.js',
    '/..\\index.js',
    '/assets/page.js',
    '/page.js/../../server.js',
    '/constructor',
    '/%',
  ];
  for (const path of outside) expect([path, (await client.send(path)).status]).toEqual([path, 404]);
  const { text } = await client.send('/licenses.txt');
  for (const library of ['preact', 'cytoscape', 'uplot', '@codemirror/view']) {
    expect(text).toMatch(new RegExp(`^${library} \\d[^]*?Permission is hereby granted`, 'm'));
  }
});

it('hands over what plugins say as data, and never in a page', async () => {
  const markup = '<img src=x onerror=alert(1)>';
  const project = new Project({
    ...reports,
    'csv.js': extension(markup, { plugs: [{ contract: 'IExporter' }] }),
  });
  const client = await startConsole(project);
  await client.started(markup);
  const { headers } = await client.send('/api/graph');
  expect(headers['content-type']).toBe('application/json; charset=utf-8');
  expect((await client.send('/')).text).not.toContain('onerror');
});

it('sends no substituted secret, by any route', async () => {
  const env = {
    PASSWORD: 'pa"ss-hunter2',
    PIN: '90817263',
    UNUSED: 'unused-hunter2',
    DIRECT: 'direct-hunter2',
  };
  const project = new Project({
    ...reports,
    'app.config.yaml':
      `extends: [./base.yaml, ./base.js]\n${configuration}` +
      "        - { type: ./leaky.js, options: { password: '${PASSWORD}', pin: '${PIN}' } }\n" +
      "        - { type: ./failing.js, options: { password: '${PASSWORD}' } }\n",
    'base.yaml':
      "pluginConfiguration: { pluginProviders: [{ name: a, type: list, plugins: [{ type: ./value.js, as: factory, options: '${PASSWORD}' }] }] }",
    'base.js': `module.exports = { containers: { main: { registrations: [
      { type: 'IValue', mapTo: './csv.js', arguments: [{ value: { name: process.env.DIRECT } }] } ] } } };`,
    'value.js': 'module.exports = () => ({});',
    'failing.js': extension(
      'Failing',
      { plugs: [{ contract: 'IExporter' }] },
      'constructor(o) { throw new Error(`No login with ${o.password}`); }',
    ),
    'leaky.js': `
      const { z } = require('zod');
      const { PASSWORD, PIN, DIRECT } = process.env;
      module.exports = class {
        static options = z.object({
          password: z.string().default(PASSWORD).describe('Now ' + PASSWORD)
            .refine((text) => text !== 'wrong', 'Should be ' + PASSWORD),
          pin: z.number().default(Number(PIN)),
          mode: z.enum(['plain', PASSWORD]).optional(),
          login: z.object({ token: z.string() }).default({ token: DIRECT }),
          retries: z.number().default(3),
        });
        static extension = {
          name: 'Leaky ' + PASSWORD,
          plugs: [{ contract: 'IExporter', params: {
            pin: Number(PIN), deep: [{ [PASSWORD]: 'x'.repeat(290) + PASSWORD }], bytes: Buffer.from(PASSWORD),
          } }],
        };
      };`,
  }).link('zod');
  const client = await startConsole(project, [], env);
  const graph = await client.started('Leaky ***');
  await client.graphWith(({ problems }) =>
    problems.some((p) => p.reason.includes('No login with ***')),
  );
  expect(graph.nodes.find(({ name }) => name === 'Leaky ***')?.plugs[0]?.params[0]).toEqual([
    'pin',
    '***',
  ]);

  for (const { key } of graph.nodes) await client.call('POST /api/explain', { subject: key });
  for (const scope of ['ExtensionInfo', 'PlugInfo'])
    await client.call('POST /api/elements', { scope });
  const form = await client.call('POST /api/own-form', { role: 'options', type: './leaky.js' });
  expect(form).toMatchObject({
    schema: { properties: { mode: { enum: ['plain'] }, retries: { default: 3 } } },
  });

  const { text, revision, layers } = await client.document();
  expect(JSON.stringify(layers)).toMatch(/"options":"\$\{PASSWORD\}".*"value":\{"name":"\*\*\*"\}/);
  const wrong = await client.call('POST /api/draft', {
    text: text.replace('${PASSWORD}', 'wrong'),
    edits: [],
  });
  expect(wrong.mistakes[0]?.reason).toContain('Should be ***');
  for (const name of ['UNUSED', 'PASSWORD']) {
    for (const prying of [`${text}  onError: \${${name}}\n`, `extends: \${${name}}\n`]) {
      expect((await client.attempt('POST /api/save', { text: prying, revision })).status).toBe(422);
      const { mistakes } = await client.call('POST /api/draft', { text: prying, edits: [] });
      expect(mistakes).not.toEqual([]);
    }
  }
  for (const [route, body] of routes) await client.attempt(route, body);
  expect(client.heard.match(/.{0,60}(hunter2|90817263|pa\\*"ss).{0,20}/g)).toBeNull();
});

it('loads and changes nothing when it is read-only, and still shows everything', async () => {
  const project = new Project({
    ...reports,
    'app.config.yaml': `${configuration}        - spare\n        - figure\n`,
    'node_modules/spare/index.js': telltale(),
    'node_modules/spare/package.json': JSON.stringify({
      name: 'spare',
      pluginBlock: { extensions: [{ name: 'Spare', plugs: [{ contract: 'INobody' }] }] },
    }),
    'node_modules/figure/index.js': telltale(),
    'node_modules/figure/package.json': JSON.stringify({
      name: 'figure',
      pluginBlock: {
        extensions: [
          {
            name: 'Own',
            plugs: [
              {
                contract: 'Figure',
                params: { scope: 'Runtime', figureName: 'own', description: 'Own.' },
              },
            ],
          },
        ],
      },
    }),
  });
  const client = await startConsole(project, ['--read-only']);
  await client.started('Csv');
  const { text, revision } = await client.document();
  // Plugging the application into Startup is the last step of starting.
  const before = await client.graphWith(({ nodes }) =>
    nodes.some(({ slots }) => slots.some((slot) => slot.name === 'Startup' && slot.plugged.length)),
  );
  expect(before.nodes.map(({ name }) => name)).toEqual(expect.arrayContaining(['Spare', 'Own']));

  const refused = [];
  for (const [route, body] of routes) {
    if ((await client.attempt(route, body)).status === 403) refused.push(route);
  }
  expect(refused).toEqual([
    'GET /api/types',
    'POST /api/own-form',
    'POST /api/draft',
    'POST /api/save',
  ]);
  expect((await client.attempt('POST /api/save', { text: '', revision })).status).toBe(403);
  await client.attempt('POST /api/own-form', { role: 'options', type: 'spare' });
  await client.call('POST /api/explain', { subject: 'Spare' });
  const descriptors = ['SlotInfo[IExporter].Pluggedinbound', 'Runtime.Own'];
  expect(await client.call('POST /api/readings', { page: 'a', descriptors })).toMatchObject([
    { value: 1 },
    { problem: { reason: expect.stringContaining('read-only') } },
  ]);

  expect(project.read('app.config.yaml')).toBe(text);
  expect((await client.call('GET /api/graph')).nodes).toEqual(before.nodes);
  for (const name of ['spare', 'figure']) {
    expect(existsSync(project.path('node_modules', name, 'index.js.ran'))).toBe(false);
  }
});

it('does not run a changed program for a read-only request', async () => {
  const project = new Project({
    'app.config.yaml': 'extends: ./base.js',
    'base.js': 'module.exports = {};',
    'main.js': `
      const { Runtime, ConfigurationSourceFactory } = require('plugin-block');
      const runtime = new Runtime({ configuration: ConfigurationSourceFactory.create() });
      runtime.start()
        .then(() => require('plugin-block/ui').openWebConsole(runtime, { readOnly: true }))
        .then(({ url }) => console.log(url));`,
  });
  const client = await connect(project.start(['main.js']));
  project.write({ 'base.js': telltale() });
  for (const [route, body] of routes) await client.attempt(route, body);
  expect((await client.document()).layers).toMatchObject([{ name: 'base.js' }]);
  expect(existsSync(project.path('base.js.ran'))).toBe(false);
});
