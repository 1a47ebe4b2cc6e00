import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { onTestEnd, Project, until } from '../support/project';
import { exporter } from '../web/support';

async function busyPort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestEnd(() => server.close());
  return (server.address() as AddressInfo).port;
}

const application = (members: string) =>
  `module.exports = class App { static extension = { plugs: [{ contract: 'Startup' }] }; run() {} ${members} };`;
const listing = (entry: string, rest = '') =>
  `pluginConfiguration: { pluginProviders: [{ name: main, ${entry} }] }\n${rest}`;

it('says to free a busy port, and not to correct the extension', async () => {
  const project = new Project({
    'plugins/app.js': application(`async start() {
      const server = require('net').createServer().listen(${await busyPort()}, '127.0.0.1');
      await require('events').once(server, 'listening');
    }`),
  });
  const { stderr } = await project.command(['graph', '--directory', 'plugins']);
  expect(stderr).toMatch(/START_FAILED\n.*EADDRINUSE.*\nStop the process that is using that port/);
  expect(stderr).toMatch(/second copy of the plugin[^]*use --attach/);
});

it('finds the cause in a module, a constructor and a service, also inside another error', async () => {
  const read = "require('fs').readFileSync('no-such.pem')";
  const project = new Project({
    'app.config.yaml': listing(
      'type: list, container: main, plugins: [./a.js, ./b.js, ./c.js, ./d.js]',
      'containers: { main: { registrations: [{ type: IKeys, mapTo: ./b.js }] } }',
    ),
    'a.js': read,
    'b.js': `module.exports = class B { constructor() {
      try { ${read}; } catch (cause) { throw new Error('No key', { cause }); } } }`,
    'c.js': "module.exports = class C { static inject = ['IKeys']; }",
    'd.js': 'throw { message: "odd", get code() { throw new Error("a getter"); } };',
  });
  const { problems } = JSON.parse((await project.command(['list', '--json'])).stdout);
  expect(problems.map(({ message }: Error) => message.split('\n').at(-1))).toEqual([
    ...Array(3).fill('Create what is missing, or correct its path.'),
    'Correct the plugin, or take it out of the configuration.',
  ]);
});

it('suggests --directory where there is no configuration, unless a file was named', async () => {
  const project = new Project();
  expect(await project.command(['run'])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/CONFIG_NOT_FOUND[^]*plugin-block init.*--directory/),
  });
  const { stderr } = await project.command(['run', '--config', 'gone.yaml']);
  expect(stderr).toContain('CONFIG_NOT_FOUND');
  expect(stderr).not.toContain('--directory');
});

it('says that a service which it cannot find may be registered in code', async () => {
  const project = new Project({
    'app.config.yaml': listing(
      'type: list, container: main, plugins: [./mail.js]',
      'containers: { main: { registrations: [] } }',
    ),
    'mail.js': "module.exports = class Mail { static inject = ['IMailer']; }",
  });
  const remark = /DEPENDENCY_NOT_FOUND[^]*If the application registers it in its code/;
  expect((await project.command(['validate'])).stderr).toMatch(remark);
  expect((await project.command(['list', '--json'])).stdout).toMatch(remark);
});

it('suggests run for a start that never ends', async () => {
  const project = new Project({
    'plugins/app.js': application(
      'async start({ signal }) { while (!signal.aborted) await new Promise((wake) => setTimeout(wake, 10)); }',
    ),
    'main.js': `
      const runtime = new (require('plugin-block').Runtime)({ directories: ['plugins'], startTimeout: 500 });
      runtime.on('problem', ({ message }) => console.log(message));
      runtime.start().then(() => runtime.stop());`,
  });
  expect((await project.node(['main.js'])).stdout).toMatch(
    /TIMEOUT\n.*\nMove a loop .* to run\(\)/,
  );
});

it('blames the configuration for refused options, and the module for its syntax', async () => {
  const withOptions = (max: string) =>
    listing(`type: list, plugins: [{ type: ./app.js, options: { max: ${max} } }]`);
  const project = new Project({
    'app.config.yaml': withOptions('1'),
    'app.js': application(
      "static options = ((z) => z.object({ max: z.number() }))(require('zod').z);",
    ),
  }).link('zod');
  const why = project.startCommand(['why', 'App', '--watch']);
  await until(() => why.stdout.includes('App is plugged.'));
  project.write({ 'app.config.yaml': withOptions('lots') });
  await until(() => why.stdout.includes('The latest change to the configuration of App is not'));
  expect(why.stdout).not.toContain('change to app.js');

  project.write({ 'app.config.yaml': withOptions('1'), 'app.js': 'class {' });
  await until(() => why.stdout.includes('The latest change to app.js is not'));
});

it('tells an edit of the options from one of the code when start throws', async () => {
  const withMax = (max: number) =>
    listing(`type: list, plugins: [{ type: ./app.js, options: { max: ${max} } }]`);
  const code = application(`constructor(options) { this.max = options.max; }
    start() { if (this.max < 1) throw new Error('too few'); }`);
  const project = new Project({ 'app.config.yaml': withMax(1), 'app.js': code });
  const why = project.startCommand(['why', 'App', '--watch']);
  await until(() => why.stdout.includes('App is plugged.'));
  project.write({ 'app.config.yaml': withMax(0) });
  await until(() => why.stdout.includes('The latest change to the configuration of App is not'));
  await until(() => /too few\nCorrect the extension or its options/.test(why.stderr));
  expect(why.stdout).not.toContain('change to app.js');

  project.write({ 'app.js': `${code} // edited` });
  await until(() => why.stdout.includes('change to app.js and the configuration of App is not'));
});

it('says in why and graph what only a manager loads, and that hosts in code are unknown', async () => {
  const project = new Project({
    'app.config.yaml': `pluginConfiguration:
      pluginProviders:
        - { name: senders, type: list, plugins: [./mail.js] }
        - { name: exporters, type: list, plugins: [./csv.js] }`,
    'mail.js': 'module.exports = class Mail {};',
    'csv.js': exporter('Csv'),
  });
  for (const command of [['why', 'Mail'], ['why', 'Csv'], ['graph']]) {
    const { stdout, stderr } = await project.command(command);
    expect(stderr).toMatch(/^The plugins of "senders" .*only a manager.*\n.*hosts.*\n.*--attach/);
    if (command[1] === 'Mail') expect(stdout).toContain('A manager needs none.');
  }
});

describe('a required plugin that is no extension', () => {
  const files = (required: boolean) => ({
    'app.config.yaml': listing(`type: list, plugins: [{ type: ./auth.js, required: ${required} }]`),
    'auth.js': 'module.exports = class Auth {};',
  });

  it.each([['why', 'Auth'], ['graph'], ['console']])(
    'changes nothing for %s, which points to the running application',
    async (...command) => {
      const ask = (required: boolean) =>
        new Project(files(required)).command(command, { input: 'list\n' });
      const answer = await ask(true);
      expect(answer.stderr).toMatch(/only a manager[^]*--attach/);
      expect(answer).toEqual(await ask(false));
    },
  );

  it('keeps run from starting', async () => {
    expect(await new Project(files(true)).command(['run'])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('it is required, and declares no extension'),
    });
  });
});
