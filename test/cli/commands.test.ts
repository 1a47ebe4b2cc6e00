import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { packageRoot, Project } from '../support/project';

const configuration = (entries: string[], rest = '') => ({
  'app.config.yaml': `pluginConfiguration:\n  pluginProviders:\n${entries.map((entry) => `    - { ${entry} }\n`).join('')}${rest}`,
});
const listing = (plugins: string) =>
  configuration([`name: main, type: list, plugins: [${plugins}]`]);
const contracts = {
  'contracts.js':
    "exports.I = require('plugin-block').defineContract('I', { methods: ['write'] });",
};
const stackFrame = /^\s+at /m;

describe('list', () => {
  it('prints a table of every entry, whatever their contracts, and nothing else on standard output', async () => {
    const project = new Project({
      ...contracts,
      ...configuration([
        'name: one, type: list, plugins: ["./a.js#Csv", { type: ./t.mjs, name: "odd\\e[2J\\nname" }]',
        'name: two, type: directory, path: plugins, contract: "./contracts.js#I"',
      ]),
      'a.js': 'console.log("chatter"); setInterval(() => {}, 1000); exports.Csv = class {};',
      't.mjs': 'await null; export default {};',
      'plugins/b.js':
        'module.exports = class Pdf { write() {} dispose() { process.stdout.write("bye\\n"); } }',
    });
    expect(await project.command(['list'])).toMatchObject({
      status: 0,
      stdout: [
        'Name                    Provider  Source',
        'Csv                     one       a.js#Csv',
        'odd\\u001b[2J\\u000aname  one       t.mjs',
        'Pdf                     two       plugins/b.js',
        '',
      ].join('\n'),
      stderr: 'chatter\nbye\n',
    });
  });

  it('gives status 1 for a broken plugin, in text and in JSON, with no stack, secret or control character', async () => {
    const project = new Project({
      ...listing('./a.js, { type: ./b.js, options: { token: "${TOKEN}" } }'),
      'a.js': 'module.exports = class A {}',
      'b.js':
        'module.exports = class { constructor({ token }) { console.log(token); throw new Error("\\x1b[31m\\x9b " + token); } }',
    });
    const env = { TOKEN: 'hunter2' };
    const [text, json] = await Promise.all([
      project.command(['list'], { env }),
      project.command(['list', '--json'], { env }),
    ]);
    expect([text.status, json.status]).toEqual([1, 1]);
    expect(text.stdout).toMatch(/^A +main +a\.js$/m);
    expect(text.stderr).toMatch(
      /^\*\*\*\nb\.js:1:\d+ {2}PLUGIN_LOAD_FAILED\n.*threw: \\u001b\[31m\\u009b \*\*\*\n.*\n\n$/,
    );
    expect(json.stdout + json.stderr).not.toMatch(/hunter2|[^\P{Cc}\n]/u);
    expect(JSON.parse(json.stdout)).toEqual({
      plugins: [{ name: 'A', provider: 'main', source: 'a.js' }],
      problems: [{ code: 'PLUGIN_LOAD_FAILED', message: expect.stringContaining('b.js') }],
    });
  });

  it.each([
    ['never finishes', 'await new Promise(() => {});', [], /TIMEOUT\n.*bad\.mjs/],
    [
      'never finishes, and holds a timer',
      'setInterval(() => {}, 50); await new Promise(() => {});',
      ['--timeout', '1500'],
      /TIMEOUT/,
    ],
    [
      'leaves a rejection',
      'Promise.reject(new Error("stray")); export default {};',
      [],
      /left a rejection: stray/,
    ],
    ['ends the process', 'process.exit(0);', [], /process\.exit/],
  ])('ends with status 1 when a plugin %s', async (_, source, flags, message) => {
    const project = new Project({ ...listing('./bad.mjs'), 'bad.mjs': source });
    const { status, stderr } = await project.command(['list', ...flags]);
    expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
    expect(stderr).not.toMatch(stackFrame);
  });

  it('delivers a long result whole, and minds no reader that leaves early', async () => {
    const names = Array.from({ length: 3000 }, (_, index) => `{ type: ./a.js, name: n${index} }`);
    const project = new Project({ ...listing(names.join()), 'a.js': 'module.exports = class {}' });
    expect(JSON.parse((await project.command(['list', '--json'])).stdout).plugins).toHaveLength(
      3000,
    );
    const run = project.startCommand(['list', '--json']);
    run.child.stdout.destroy();
    expect(await run.exited).toMatchObject({ status: 0, stderr: '' });
  });
});

describe('validate', () => {
  const marking = (name: string, body = '') =>
    `module.exports = class ${name} { constructor() { console.log('made ${name}'); } ${body} }`;
  const wired = 'container: main, contract: "./contracts.js#I"';

  it('reports the problems of providers, plugins, contracts and containers in one pass', async () => {
    const project = new Project({
      ...contracts,
      ...configuration(
        [
          'name: one, type: list, plugins: [./gone.js, ./throws.js, ./unfit.js], contract: "./contracts.js#I"',
          'name: two, type: ./no-provider.js',
          `name: three, type: list, plugins: [./needy.js, ./unfit.js, ./lost.js], ${wired}`,
          'name: off, type: list, plugins: [./gone-too.js], enabled: false',
        ],
        `containers: { main: { registrations: [
          { type: IA, mapTo: ./service.js, arguments: [{ dependency: IB }] },
          { type: IB, mapTo: ./service.js, arguments: [{ dependency: IA }] } ] } }`,
      ),
      'throws.js': 'module.exports = class { constructor() { throw new Error("no"); } }',
      'unfit.js': 'module.exports = class Unfit { wirte() {} }',
      'needy.js': marking('Needy', 'static inject = ["IMissing"]; write() {}'),
      'service.js': marking('Service'),
    });
    const { status, stdout, stderr } = await project.command(['validate']);
    expect([status, stdout]).toEqual([1, '8 problems found.\n']);
    expect(stderr.match(/(?<= {2})[A-Z_]+$/gm)).toEqual([
      'CYCLE',
      ...['PLUGIN_NOT_FOUND', 'PLUGIN_LOAD_FAILED', 'CONTRACT_MISMATCH'],
      'PLUGIN_NOT_FOUND',
      ...['PLUGIN_NOT_FOUND', 'DEPENDENCY_NOT_FOUND', 'CONTRACT_MISMATCH'],
    ]);
    expect(stderr).not.toMatch(/^made |^\s+at /m);
  });

  it('passes a sound configuration without constructing anything through a container', async () => {
    const project = new Project({
      ...contracts,
      ...configuration(
        [
          `name: one, type: directory, path: plugins, ${wired}`,
          `name: two, type: container, service: IA, ${wired}`,
        ],
        'containers: { main: { registrations: [{ type: IA, mapTo: ./service.js }] } }',
      ),
      'plugins/a.js': marking('A', 'static inject = ["IA"]; write = () => 1;'),
      'service.js': marking('Service', 'write() {}'),
    });
    expect(await project.command(['validate'])).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^No problems in 2 providers/),
      stderr: 'Services and hosts that the application registers in its code are unknown here.\n',
    });
  });

  it('reports a service that never loads, and a mistake in the metrix section', async () => {
    const project = new Project({
      ...configuration(
        ['name: one, type: list, plugins: [./a.js], container: main'],
        'containers: { main: { registrations: [{ type: IA, mapTo: ./hangs.mjs }] } }\nmetrix: { logers: [] }',
      ),
      'a.js': marking('A'),
      'hangs.mjs': 'await new Promise(() => {}); export default class {}',
    });
    const { status, stderr } = await project.command(['validate']);
    expect([status, stderr]).toEqual([
      2,
      expect.stringMatching(/logers[^]*TIMEOUT\n.*a service never/),
    ]);
    expect(stderr).not.toContain('made A');
  });

  it.each([
    ['a misspelt key', 'name: a, type: list, enabeld: no, plugins: [./a.js]', ''],
    [
      'an unset variable',
      'name: a, type: list, plugins: [{ type: ./a.js, options: "${NO_SUCH}" }]',
      '',
    ],
    ['a duplicate name', 'name: first, type: list, plugins: [./a.js]', ''],
    ['a wrong keyword', 'name: a, type: list', '  onError: thow'],
    [
      'a mistake in a container',
      'name: a, type: list, container: main, plugins: [./lost.js]',
      'containers: { main: { registrations: [{ type: IA, lifetime: once }] } }',
    ],
  ])('goes on past %s to the plugins of the other entries', async (_, entry, rest) => {
    const entries = ['name: first, type: list', entry, 'name: b, type: list, plugins: [./gone.js]'];
    const project = new Project({ ...configuration(entries, rest), 'a.js': marking('A') });
    const { status, stdout, stderr } = await project.command(['validate']);
    expect([status, stdout]).toEqual([2, '2 problems found.\n']);
    expect(stderr).toMatch(/CONFIG_INVALID[^]*yaml:5:\d+ {2}PLUGIN_NOT_FOUND/);
    expect(stderr).not.toContain('made A');
  });

  it('gives status 2 and every mistake for a bad configuration, also as JSON', async () => {
    const project = new Project({
      'other.yaml': configuration(['name: a, type: list, plugns: []', 'name: b, type: directory'])[
        'app.config.yaml'
      ],
    });
    const [text, json] = await Promise.all([
      project.command(['validate', '--config', 'other.yaml']),
      project.command(['--config', 'other.yaml', 'validate', '--json']),
    ]);
    expect([text.status, json.status]).toEqual([2, 2]);
    expect(text.stderr.match(/^other\.yaml:\d+/gm)).toEqual(['other.yaml:3', 'other.yaml:4']);
    expect(JSON.parse(json.stdout).problems).toHaveLength(2);
  });
});

describe('init', () => {
  const use =
    "import('plugin-block').then(({ PluginFactory }) => console.log(PluginFactory.getManager().getPlugins()[0].greet('you')))";

  it.each([
    ['CommonJS', {}, [], 'plugins/hello.js'],
    ['ESM', { 'package.json': '{ "type": "module" }' }, [], 'plugins/hello.js'],
    ['TypeScript', { 'tsconfig.json': '{}' }, [], 'plugins/hello.ts'],
    ['JSON', {}, ['--config', 'app.config.json'], 'app.config.json'],
    [
      'a program',
      { 'package.json': '{ "type": "module" }' },
      ['--config', 'app.config.js'],
      'app.config.js',
    ],
  ])('gives a project that works at once, in %s', async (_, files, flags, created) => {
    const project = new Project(files);
    expect(await project.command(['init', ...flags])).toMatchObject({
      status: 0,
      stdout: expect.stringContaining(`Created ${created}\n`),
    });
    expect(await project.node(['-e', use])).toMatchObject({ stdout: 'Hello, you!\n', stderr: '' });
  });

  it('overwrites nothing, and writes nothing beside a configuration', async () => {
    const mine = { 'contracts.js': '// mine', 'plugins/hello.js': 'exports.greet = () => "mine";' };
    const project = new Project(mine);
    await project.command(['init']);
    for (const [name, text] of Object.entries(mine)) expect(project.read(name)).toBe(text);
    expect(await project.command(['validate'])).toMatchObject({
      status: 0,
      stdout: 'No problems in 1 provider and 2 plugins.\n',
    });

    const other = new Project({ 'app.config.json': '{}' });
    expect(await other.command(['init'])).toMatchObject({
      stdout: '',
      stderr: expect.stringContaining('app.config.json exists'),
    });
    expect(readdirSync(other.root).sort()).toEqual([
      'app.config.json',
      'node_modules',
      'package.json',
    ]);
  });

  it('says what it cannot write', async () => {
    const { status, stderr } = await new Project({ plugins: 'a file' }).command(['init']);
    expect([status, stderr]).toEqual([
      2,
      expect.stringMatching(/^WRITE_FAILED\nCannot write plugins.hello\.js/),
    ]);
  });
});

describe('the program', () => {
  it.each([
    [[], /Usage: plugin-block/],
    [['lsit'], /Did you mean list\?/],
    [['list', '--jsn'], /unknown option/],
    [['list', 'extra'], /too many arguments/],
    [['list', '--timeout', 'soon'], /whole number/],
    [['list'], /CONFIG_NOT_FOUND/],
    [['init', '--config', 'app.toml'], /no kind of configuration file/],
  ])('gives status 2 for %j, with nothing on standard output', async (args, message) => {
    const { status, stdout, stderr } = await new Project().command(args);
    expect([status, stdout, stderr]).toEqual([2, '', expect.stringMatching(message)]);
    expect(stderr).not.toMatch(stackFrame);
  });

  it('has help for each command', async () => {
    const project = new Project();
    const names = (await project.command(['--help'])).stdout.match(
      /(?<=^ {2})\w+(?= \[options)/gm,
    )!;
    expect(names).toEqual([
      'init',
      'list',
      'validate',
      'run',
      'why',
      'graph',
      'status',
      'console',
      'ui',
    ]);
    for (const file of readdirSync(join(packageRoot, 'lib/cli/commands'))) {
      const name = basename(file, '.ts');
      expect(await project.command([name, '--help'])).toMatchObject({
        status: 0,
        stdout: expect.stringContaining(name === 'status' ? '--etcd <' : '--config <file>'),
      });
    }
  });

  it.each([
    [{}, true],
    [{ NO_COLOR: '1' }, false],
  ])('on a terminal with %j uses colour: %p', async (variables, isColoured) => {
    const project = new Project({ ...listing(''), 'terminal.js': 'process.stdout.isTTY = true;' });
    const env = {
      NODE_OPTIONS: '--require ./terminal.js',
      NO_COLOR: undefined,
      TERM: 'xterm',
      ...variables,
    };
    expect((await project.command(['validate'], { env })).stdout.includes('\x1b[')).toBe(
      isColoured,
    );
  });
});
