import { until } from '../support/project';
import { codes, configuration, consumers, projectWith, service, stage } from './support';

const list = (plugins) => `name: main, type: list, lifecycle: true, plugins: [${plugins}]`;
const ids = (calls) => calls.use((plugins) => plugins.map((plugin) => plugin.id()).join());
const guarded = list('{ type: ./auth.js, required: true }, ./other.js');

describe.each(['manager', 'runtime'])('under a %s', (way) => {
  it('a configuration that is empty, as while it is written, takes no required plugin away', async () => {
    stage();
    const project = projectWith(
      { 'auth.js': service('auth'), 'other.js': service('other') },
      guarded,
    );
    const { calls, refresh, problems } = await consumers[way](project);
    project.write({ 'app.config.yaml': '' });
    await refresh();
    expect([await ids(calls), codes(problems())]).toEqual(['auth,other', ['CONFIG_INVALID']]);
    project.write({ 'app.config.yaml': 'pluginConfiguration: { pluginProviders: [] }' });
    await refresh();
    expect([await ids(calls), problems()]).toEqual(['', []]);
  });

  it.each([
    ['dispose()', { members: "dispose() { log('begun'); return gate('never'); }" }],
    ['kept values', { start: "context.keep('k', Object, () => (log('begun'), gate('never')))" }],
  ])('%s that hang are all begun before the first is given up', async (_, parts) => {
    const { log } = stage();
    const files = Object.fromEntries(['a', 'b', 'c'].map((id) => [`${id}.js`, service(id, parts)]));
    const project = projectWith(files, list('./a.js, ./b.js, ./c.js'), '+  stopTimeout: 1000');
    const { runtime, stop } = await consumers[way](project);
    runtime?.on('problem', ({ code }) => log.push(code));
    await stop().catch(({ errors }) => log.push(...codes(errors)));
    expect(log.filter((line) => !/^st/.test(line)).join()).toBe(
      'begun,begun,begun,TIMEOUT,TIMEOUT,TIMEOUT',
    );
  });

  it('the clean-ups behind a stop that hangs get a fifth of the time', async () => {
    stage();
    const parts = { start: "context.onDispose(() => gate('never'))", stop: "await gate('never')" };
    const project = projectWith(
      { 'a.js': service('a', parts) },
      list('./a.js'),
      '+  stopTimeout: 50',
    );
    const { runtime, stop } = await consumers[way](project);
    const problems = [];
    runtime?.on('problem', (problem) => problems.push(problem));
    await stop().catch(({ errors }) => problems.push(...errors));
    expect(problems.map(({ reason }) => reason)).toEqual([
      'P did not finish stop within 50 ms.',
      'P did not finish a clean-up within 10 ms.',
    ]);
  });

  it('a scan that requires its plugins must find one, at first and after an edit', async () => {
    stage();
    const scan = (path) =>
      `name: main, type: directory, path: ${path}, required: true, lifecycle: true`;
    const files = { 'full/a.js': service('a'), 'empty/notes.txt': '' };
    const refusal = { code: 'PLUGIN_NOT_FOUND', culprit: 'main' };
    await expect(consumers[way](projectWith(files, scan('./empty')))).rejects.toMatchObject(
      refusal,
    );
    const project = projectWith(files, scan('./full'));
    const { calls, refresh, problems } = await consumers[way](project);
    project.write({ 'app.config.yaml': configuration(scan('./empty')) });
    await refresh();
    expect([await ids(calls), problems()]).toMatchObject(['a', [refusal]]);
    project.write({ 'empty/b.js': service('b') });
    await refresh();
    expect([await ids(calls), problems()]).toEqual(['b', []]);
  });

  it('calls see no gap when an entry is renamed', async () => {
    const { log, open } = stage();
    const files = {
      'a.js': service('a'),
      'b.js': service('b', { start: "log('begun'); await gate('go')" }),
    };
    const project = projectWith(files, list('./a.js'));
    const { calls, refresh } = await consumers[way](project);
    expect(await ids(calls)).toBe('a');
    project.write({ 'app.config.yaml': configuration(list('./b.js').replace('main', 'renamed')) });
    const refreshed = refresh();
    await until(() => log.includes('begun'));
    const during = ids(calls);
    open('go');
    await refreshed;
    expect([await during, await ids(calls)]).toEqual([way === 'manager' ? 'a' : 'b', 'b']);
    expect(log).toContain('stop a');
  });
});

describe.each([false, true])('a required extension, with overlap %s,', (overlap) => {
  it.each([
    ['exports an empty object', 'module.exports = { a: 1 };'],
    ['declares nothing', 'module.exports = class {};'],
    ['misspells its plug', service('v2', { overlap }).replace("'I'", "'J'")],
  ])('stays while its new code %s', async (_, code) => {
    stage();
    const files = { 'auth.js': service('auth', { overlap }), 'other.js': service('other') };
    const project = projectWith(files, guarded);
    const { calls, refresh, problems } = await consumers.runtime(project);
    project.write({ 'auth.js': code });
    await refresh();
    expect([await ids(calls), codes(problems())]).toEqual(['auth,other', ['EXTENSION_INVALID']]);
    project.write({ 'app.config.yaml': configuration(list('./auth.js, ./other.js')) });
    await refresh();
    expect([await ids(calls), problems()]).toEqual(['other', []]);
  });
});

describe('a runtime', () => {
  it('does not start without a required extension whose plug is misspelt', async () => {
    stage();
    const files = {
      'auth.js': service('auth').replace("'I'", "'i'"),
      'other.js': service('other'),
    };
    const refusal = { code: 'EXTENSION_INVALID', fix: 'Did you mean I?' };
    await expect(consumers.runtime(projectWith(files, guarded))).rejects.toMatchObject(refusal);
  });

  it('does not add up the clean-ups that hang behind a stop that has hung', async () => {
    const { log } = stage();
    const start = "context.keep('k', Object, () => (log('begun'), gate('never')))";
    const files = {
      'a.js': service('a', { start }),
      'b.js': service('b', { start, stop: "await gate('never')" }),
    };
    const project = projectWith(files, list('./a.js, ./b.js'), '+  stopTimeout: 2000');
    const { runtime, stop } = await consumers.runtime(project);
    runtime.on('problem', ({ code }) => log.push(code));
    await stop();
    expect(log.slice(-4)).toEqual(['begun', 'begun', 'TIMEOUT', 'TIMEOUT']);
  });

  it('does not start if an override requires a file that is no extension', async () => {
    const entry = 'name: main, type: directory, path: ./p, overrides: { a.js: { required: true } }';
    const project = projectWith({ 'p/a.js': 'module.exports = class {};' }, entry);
    await expect(consumers.runtime(project)).rejects.toMatchObject({ code: 'EXTENSION_INVALID' });
  });

  it('refuses the calls that wait for a replacement which its stop cuts short', async () => {
    const { log, open } = stage();
    const project = projectWith(
      { 'a.js': service('v1', { stop: "log('begun'); await gate('go')" }) },
      list('./a.js'),
    );
    const { calls, refresh, stop } = await consumers.runtime(project);
    project.write({ 'a.js': service('v2') });
    const refreshed = refresh();
    await until(() => log.includes('begun'));
    const waiting = ids(calls).catch(({ code }) => code);
    const stopped = stop();
    open('go');
    await Promise.all([refreshed, stopped]);
    expect(await waiting).toBe('PLUGIN_UNAVAILABLE');
  });
});

describe('the commands', () => {
  it.each(['validate', 'list'])('%s starts no plugin', async (command) => {
    const project = projectWith(
      { 'a.js': service('a', { start: "throw new Error('port taken')" }) },
      list('./a.js'),
    );
    expect(await project.command([command])).toMatchObject({ status: 0 });
  });

  it('say what a deadline must be', async () => {
    const { stderr } = await projectWith({}, list(''), '+  drainTimeout: -1').command(['validate']);
    expect(stderr).toContain('drainTimeout must be a number above 0, but is -1.');
  });
});

describe('a manager', () => {
  it('starts an exported object once, though two items list it', async () => {
    const { log } = stage();
    const code = "module.exports = { async start() { log('start'); }, stop() { log('stop'); } };";
    const project = projectWith(
      { 'a.js': code },
      list('./a.js'),
      list('./a.js').replace('main', 'again'),
    );
    await (await consumers.manager(project)).stop();
    expect(log).toEqual(['start', 'stop']);
  });

  it("does not make a plugin's start or stop wait for itself", async () => {
    const { log } = stage();
    const project = projectWith({ 'a.js': service('v1') }, list('./a.js'));
    const { manager, refresh, problems } = await consumers.manager(project);
    const asks = "log('sees ' + (await ask()))";
    globalThis.ask = async () => (
      await manager.refresh(),
      await manager.loadPlugins(),
      ids(manager)
    );
    project.write({ 'a.js': service('v2', { start: asks, stop: asks }) });
    await refresh();
    project.write({ 'a.js': service('v3') });
    await refresh();
    globalThis.ask = () => 'nothing';
    expect([log.filter((line) => line.startsWith('sees')), problems()]).toEqual([
      ['sees v1', 'sees v3'],
      [],
    ]);
  });

  it('serves calls after a failed change under onError: throw, which only refresh() throws', async () => {
    stage();
    const project = projectWith({ 'a.js': service('v1') }, list('./a.js'), '+  onError: throw');
    const { manager, refresh } = await consumers.manager(project);
    project.write({ 'a.js': 'class {' });
    await expect(refresh()).rejects.toMatchObject({ code: 'PLUGIN_LOAD_FAILED' });
    expect([await ids(manager), await ids(manager)]).toEqual(['v1', 'v1']);
    await until(() => process.emitWarning.mock.calls.length === 1);
  });
});
