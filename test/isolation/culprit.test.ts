import { configuration } from '../pipeline/support';
import { Project } from '../support/project';

const LINE = /^plugin-block: (.*) ended the process\. With `isolate: true` it would run/m;

async function run(body, { host = '', files = {}, call = 'plugin.act(hostCallback)' } = {}) {
  const project = new Project({
    'app.config.yaml': configuration('name: main, type: list, plugins: [./calm.js, ./bomb.ts]'),
    'calm.js': 'module.exports = class Calm {};',
    'bomb.ts': `export default class Bomb { act(callback: () => void) { ${body} } }`,
    'main.js': `const plugin = require('plugin-block').PluginFactory.getManager().getPlugins()[1];
      function hostCallback() { throw new Error('of the host'); }
      ${host}; ${call};`,
    ...files,
  });
  const result = await project.node(['main.js']);
  return { ...result, line: LINE.exec(result.stderr)?.[1] };
}

describe('a plugin in the host that ends the process', () => {
  it.each([
    ['a throw from a timer', "setTimeout(() => { throw new Error('stray'); })"],
    ['a rejection', "void Promise.reject(new Error('stray'))"],
    ['a throw from a library that it calls', "setTimeout(() => require('library')())"],
  ])('is named for %s, with the exit code and report as they were', async (_, body) => {
    const files = {
      'node_modules/library/index.js': "module.exports = () => { throw new Error('stray'); };",
    };
    const { status, stderr, line } = await run(body, { files });
    expect([status, line]).toEqual([1, 'An uncaught error in plugin Bomb (bomb.ts)']);
    expect(stderr).toContain('Error: stray');
  });

  it.each([0, 7])('is named for process.exit(%i)', async (code) => {
    const { status, line } = await run(`process.exit(${code})`);
    expect([status, line]).toEqual([
      code,
      `A call of process.exit(${code}) in plugin Bomb (bomb.ts)`,
    ]);
  });

  it('is named by its file if it exits while it loads', async () => {
    const { line } = await run('', { files: { 'calm.js': 'process.exit(2);' } });
    expect(line).toBe('A call of process.exit(2) in plugin calm.js');
  });

  it("is named when the host's handler logs the error and then exits", async () => {
    const host = "process.on('uncaughtException', () => setTimeout(() => process.exit(9)))";
    const { status, line } = await run("throw new Error('stray')", { host });
    expect([status, line]).toEqual([9, 'An uncaught error in plugin Bomb (bomb.ts)']);
  });
});

describe('no plugin is named', () => {
  it("when the host's handler lets the process go on", async () => {
    const host = "process.on('uncaughtException', ({ message }) => console.log(message))";
    const result = await run("throw new Error('stray')", { host });
    expect(result).toMatchObject({ status: 0, stdout: 'stray\n', stderr: '' });
  });

  it("for the host's own error, though a plugin has called that code", async () => {
    expect(await run('callback()')).toMatchObject({ status: 1, line: undefined });
  });

  it("for the host's own exit, or for a throw that has no stack", async () => {
    expect(await run('', { call: 'process.exit(3)' })).toMatchObject({ status: 3, stderr: '' });
    expect(await run('throw null')).toMatchObject({ status: 1, line: undefined });
  });
});
