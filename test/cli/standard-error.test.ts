import { Project } from '../support/project';

const listing = (item: string) =>
  `pluginConfiguration: { pluginProviders: [{ name: a, type: list, plugins: [${item}] }] }`;

it('masks what a plugin prints, also as bytes or in pieces, and keeps an unfinished line', async () => {
  const project = new Project({
    'app.config.yaml': listing('{ type: ./p.js, options: { key: "${KEY}" } }'),
    'p.js': `module.exports = class { constructor(options) {
      console.log(options);
      process.stdout.write(Buffer.from('bytes ' + options.key + '\\n'));
      for (const character of 'pieces ' + options.key) process.stderr.write(character);
    } }`,
  });
  const { stderr } = await project.command(['list'], { env: { KEY: `it's "a" \`b\`` } });
  expect(stderr).toBe("{ key: '***' }\nbytes ***\npieces ***");
});

it.each([['list'], ['validate'], ['graph']])(
  'lets nothing that a plugin prints under %s steer the terminal',
  async (command) => {
    const project = new Project({
      'app.config.yaml': listing('./p.js'),
      'p.js': `console.log('\\x1b[31mred\\x1b[0m \\x1b]0;title\\x07');
        process.emitWarning('warned \\x1b[2J');
        module.exports = {};`,
    });
    const { stderr } = await project.command([command]);
    expect(stderr).toContain('red \\u001b]0;title\\u0007\n');
    expect(stderr).toContain('warned \\u001b[2J');
    expect(stderr).not.toContain('\x1b');
  },
);

it("keeps a file's name on one line as text, in a command and in an application's warning", async () => {
  const project = new Project({
    'app.config.yaml':
      'pluginConfiguration: { pluginProviders: [{ name: a, type: directory, path: ./plugins }] }',
    'plugins/a\x1b[2J\nNo problems.js': 'throw new Error("bad \\x9b");',
  });
  const application = "require('plugin-block').PluginFactory.getManager().getPlugins()";
  for (const { stderr } of [
    await project.command(['list']),
    await project.node(['-e', application]),
  ]) {
    expect(stderr).toContain('a\\u001b[2J\\u000aNo problems.js');
    expect(stderr).toContain('bad \\u009b');
    expect(stderr).not.toMatch(/^No problems|[^\P{Cc}\n]/mu);
  }
});
