import { until } from '../support/project';
import {
  captureOutput,
  codes,
  entry,
  failure,
  hosts,
  isolated,
  isRunning,
  projectWith,
  source,
} from './support';

const never = 'new Promise(() => {})';

describe('when the process of a plugin dies', () => {
  it.each([
    ['exited with code 3', 'process.exit(3)'],
    ['exited with code 1', `setTimeout(() => { throw new Error('stray'); }); ${never}`],
    ['was ended by SIGTERM', `process.kill(process.pid); ${never}`],
    [
      'passed its memory limit of 200 MB',
      'for (const all = []; ; ) all.push(Buffer.alloc(1e6, 1))',
    ],
    ['wrote something else than a message', `require('fs').writeSync(3, 'hello'); ${never}`],
    ['closed its channel', `require('fs').closeSync(3); ${never}`],
  ])('as it %s, its calls reject, none is repeated, and new ones wait', async (how, code) => {
    captureOutput();
    const host = await hosts.manager(projectWith({}, entry(isolated('{ memory: 200 }'))));
    const [[plugin], [pid]] = [host.plugins.getPlugins(), await host.pids()];
    const calls = await Promise.all([plugin.run(never), plugin.run(code)].map(failure));
    expect(codes(calls)).toEqual(['PLUGIN_UNAVAILABLE', 'PLUGIN_UNAVAILABLE']);
    expect(await plugin.run('process.pid')).not.toBe(pid);
    expect(host.plugins.getPlugins()).toEqual([plugin]);
    expect(host.problems).toMatchObject([
      { code: 'PLUGIN_UNAVAILABLE', culprit: 'Pdf', reason: expect.stringContaining(how) },
    ]);
  });

  it('the processes that it has started end too', async () => {
    const host = await hosts.manager(projectWith());
    const grandchild = await host.run(
      "require('child_process').spawn(process.execPath, ['-e', 'setInterval(() => {}, 1000)'], { stdio: 'inherit' }).pid",
    );
    await failure(host.run('process.exit(1)'));
    await until(() => !isRunning(grandchild));
  });

  it('a call that waits for the restart can be aborted', async () => {
    const host = await hosts.manager(projectWith());
    await failure(host.run('process.exit(1)'));
    const controller = new AbortController();
    const call = failure(
      host.plugins.getPlugins()[0].run('globalThis.ran = true', controller.signal),
    );
    controller.abort('enough');
    expect([await call, await host.run('typeof ran')]).toEqual(['enough', 'undefined']);
  });
});

describe.each(['manager', 'runtime'])('under a %s, after 5 deaths in a minute', (kind) => {
  async function lost(rest = '', edit = {}) {
    const project = projectWith({}, entry(isolated('true', rest)));
    const host = await hosts[kind](project);
    const [plugin] = host.plugins.getPlugins();
    project.write(edit);
    await host.refresh();
    for (let death = 0; death < 5; death++) await failure(plugin.run('process.exit(1)'));
    await until(() => host.problems.some(({ reason }) => reason.includes('is not started again')));
    expect((await failure(plugin.run('1'))).code).toBe('PLUGIN_UNAVAILABLE');
    return { project, host };
  }

  it('the plugin leaves the list until refresh() is called', async () => {
    const { host } = await lost();
    await until(() => host.titles().length === 0);
    expect(await host.plugins.callAll('run', '1')).toEqual([]);
    await host.refresh();
    expect([host.titles(), await host.run('1')]).toEqual([['v1'], 1]);
  });

  it('refresh() brings it back though nobody has asked for the list since', async () => {
    const host = await hosts[kind](projectWith({}, entry(isolated('true'))));
    const [plugin] = host.plugins.getPlugins();
    for (let death = 0; death < 5; death++) await failure(plugin.run('process.exit(1)'));
    await host.refresh();
    expect(await host.run('1')).toBe(1);
  });

  it('that is a problem also while an edit of its code is being refused', async () => {
    const { host } = await lost('', { 'pdf.js': 'module.exports = {' });
    await until(() => host.titles().length === 0);
    expect(codes(host.problems)).toContain('PLUGIN_LOAD_FAILED');
  });

  it('use() rejects if it is required, until its code changes', async () => {
    const { host, project } = await lost('required: true');
    await until(
      async () => (await failure(host.plugins.use(() => {}))).code === 'PLUGIN_UNAVAILABLE',
    );
    project.write({ 'pdf.js': source('v2') });
    await host.refresh();
    expect([await host.run('this.title'), host.problems]).toEqual(['v2', []]);
  });
});

describe('past callTimeout', () => {
  const start = () => hosts.manager(projectWith({}, entry(isolated('{ callTimeout: 1500 }'))));

  it('a call rejects, and a process that still answers is left alone', async () => {
    const host = await start();
    const before = await host.pids();
    expect((await failure(host.run(never))).code).toBe('TIMEOUT');
    expect((await failure(host.run(never))).code).toBe('TIMEOUT');
    expect([await host.pids(), host.problems]).toEqual([before, []]);
  });

  it.each([
    ['in a call', 'for (;;);', 'TIMEOUT'],
    ['with no call open', 'void setTimeout(() => { for (;;); })', undefined],
  ])('a process that spins %s is killed and started again', async (_, code, outcome) => {
    const host = await start();
    const [pid] = await host.pids();
    expect(await host.run(code).catch((error) => error.code)).toBe(outcome);
    await until(() => host.problems.length);
    expect(host.problems[0].reason).toContain('gave no answer for more than 1500 ms');
    await until(async () => (await host.pids())[0] !== pid);
    expect(isRunning(pid)).toBe(false);
  });
});

it.each([
  ['loads', (spin) => spin + source()],
  ['starts', (spin) => source('v1', `start() { ${spin} }`)],
])('ends a process that spins while it %s, once startTimeout has passed', async (_, write) => {
  const spin = "require('fs').writeFileSync(__dirname + '/pid', String(process.pid)); for (;;);";
  const project = projectWith({ 'pdf.js': write(spin) });
  const host = await hosts.runtime(project, { startTimeout: 3000 });
  expect(codes(host.problems)).toEqual(['TIMEOUT']);
  await until(() => !isRunning(Number(project.read('pid'))), 15_000);
});

describe('no child outlives its host', () => {
  const main = (rest) => `(async () => {
    const [plugin] = await require('plugin-block').PluginFactory.getManager().loadPlugins();
    console.log(await plugin.run('setInterval(() => {}, 1000); process.pid'));
    ${rest}
  })();`;

  it('which ends by itself when the child is idle', async () => {
    const { stdout, stderr, status } = await projectWith({ 'main.js': main('') }).node(['main.js']);
    expect([stderr, status]).toEqual(['', 0]);
    await until(() => !isRunning(Number(stdout)));
  });

  it('even if the host gets SIGKILL while the child spins', async () => {
    const spin = `await plugin.run("require('fs').writeSync(1, 'spinning\\\\n'); for (;;);")`;
    const host = projectWith({ 'main.js': main(spin) }).start(['main.js']);
    await until(() => host.stdout.includes('spinning'));
    host.child.kill('SIGKILL');
    await until(() => !isRunning(parseInt(host.stdout)));
  });
});

it('loads none of this for a program that isolates nothing', async () => {
  const main = `require('plugin-block').PluginFactory.getManager().loadPlugins().then(({ length }) => {
    const texts = Object.keys(require.cache).map((file) => require('fs').readFileSync(file, 'utf8'));
    console.log(length, texts.some((text) => /class (Supervisor|Channel)\\b|(Supervisor|Channel) = class/.test(text)));
  });`;
  const outputWith = async (item) => (await projectWith({}, entry(item)).node(['-e', main])).stdout;
  expect([await outputWith('./pdf.js'), await outputWith(isolated())]).toEqual([
    '1 false\n',
    '1 true\n',
  ]);
});
