import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot, Project, startNode, until } from '../support/project';

const folderOf = (name: string) => join(packageRoot, 'examples', name);
const tsx = ['--import', 'tsx'];

async function outputOf(cwd: string, args: string[], env = {}) {
  const { status, stdout, stderr } = await startNode(args, { cwd, env, input: '' }).exited;
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return stdout;
}

describe('the examples', () => {
  it.each([
    ['quick-start', [...tsx, 'main.ts'], 'tea,milk\n["tea","milk"]\n'],
    [
      'directory-scan',
      ['main.js'],
      'backwards: Milk and Tea\nlower: tea and milk\nupper: TEA AND MILK\nshort: Tea & Milk\n',
    ],
    ['custom-provider', ['main.js'], 'HELLO\n* hello *\n(hello)\n<hello>\n'],
    ['caching', [...tsx, 'main.ts'], '- B C\nA B C\n'],
  ])('%s prints what it should', async (name, args, expected) => {
    expect(await outputOf(folderOf(name), args, { THEME: 'loud' })).toBe(expected);
  });

  it('live-edit gains plugins while it runs, and the earlier one goes on counting', async () => {
    const project = new Project();
    cpSync(folderOf('live-edit'), project.root, { recursive: true });
    const run = project.start(['main.js']);
    const type = async (line: string) => {
      const before = run.stdout.length;
      run.child.stdin.write(`${line}\n`);
      return until(() => run.stdout.endsWith('\n') && run.stdout.slice(before));
    };
    const install = (name: string) =>
      project.write({
        [`plugins/${name}`]: project.read(`available/${name}`),
        'app.config.yaml': project
          .read('app.config.yaml')
          .replace(`# - ./plugins/${name}`, `- ./plugins/${name}`),
      });

    expect(await type('one')).toBe('no plugins\n');
    install('lines.js');
    expect(await type('two')).toBe('1 lines\n');
    install('words.js');
    expect(await type('three four five')).toBe('2 lines, 3 words\n');
    expect(run.stderr).toBe('');
  });

  it('that are written in TypeScript pass the compiler, against the built declarations', async () => {
    const files = [
      'quick-start/main.ts',
      'caching/main.ts',
      'caching/lru-cache.ts',
      'markdown/callouts.mts',
    ];
    files.push('custom-provider/theme-provider.ts', 'custom-provider/bracket-provider.ts');
    const flags =
      '--ignoreConfig --noEmit --strict --noImplicitOverride --skipLibCheck --module node20 --types node';
    const tsc = require.resolve('typescript/bin/tsc');
    expect(await outputOf(folderOf('.'), [tsc, ...flags.split(' '), ...files])).toBe('');
  });
});

describe('the main job', () => {
  const { scripts } = JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8'));
  const args = scripts.start.split(' ').slice(1);
  const published = [
    '<h1 id="rendered-with-plugins"',
    '<mark>configuration</mark>',
    '<dt>Provider</dt>',
    'class="footnote-ref"',
  ];
  const local = '<blockquote class="note">\n<p>This box';

  it('renders with the published plugins and the local one', async () => {
    const html = await outputOf(packageRoot, args);
    for (const part of [...published, local]) expect(html).toContain(part);
  });

  it('renders without the plugins of a disabled entry', async () => {
    const project = new Project({
      'app.config.json': JSON.stringify({
        extends: join(packageRoot, 'app.config.yaml'),
        pluginConfiguration: { pluginProviders: [{ name: 'published', enabled: false }] },
      }),
    });
    const html = await outputOf(packageRoot, args, {
      PLUGIN_BLOCK_CONFIG: project.path('app.config.json'),
    });
    for (const part of published) expect(html).not.toContain(part);
    expect(html).toContain(local);
  });
});

describe('the manual', () => {
  const read = (path: string) => readFileSync(join(packageRoot, path), 'utf8');

  it.each(['plugins', 'providers', 'reference/rules/factories', 'reference/rules/providers'])(
    'shows in %s.md only code that is in an example',
    (page) => {
      const files = ['quick-start', 'caching', 'custom-provider'].flatMap((name) =>
        readdirSync(folderOf(name))
          .filter((file) => file.includes('.'))
          .map((file) => read(`examples/${name}/${file}`)),
      );
      const blocks = read(`docs/${page}.md`).match(/(?<=```\w+\n)[^]*?(?=```)/g)!;
      // The configuration that opens providers.md is run by the next test.
      const quoted = page === 'providers' ? blocks.slice(1) : blocks;
      expect(quoted.filter((block) => !files.some((file) => file.includes(block)))).toEqual([]);
    },
  );

  it('opens providers.md with a configuration that gives a plugin from each provider', async () => {
    const project = new Project({
      'app.config.yaml': /```yaml\n([^]*?)```/.exec(read('docs/providers.md'))![1],
      'contracts.ts': read('examples/quick-start/contracts.ts'),
      'exporters.js': 'exports.Csv = class Csv { write() {} };',
      'plugins/pdf.js': 'module.exports = class Pdf {};',
      'package.json': '{ "dependencies": { "shop-plugin-mail": "*" } }',
      'node_modules/shop-plugin-mail/package.json': '{}',
      'node_modules/shop-plugin-mail/index.js':
        'module.exports = class Mail { constructor({ from }) { from.trim(); } };',
    });
    const { plugins, problems } = JSON.parse((await project.command(['list', '--json'])).stdout);
    expect(problems).toEqual([]);
    expect(plugins.map(({ provider }) => provider).join()).toBe(
      'bundled,bundled,dropped,installed',
    );
  });

  it('shows what list prints for the quick start', async () => {
    const command = join(packageRoot, 'dist/lib/cli/bin.js');
    const table = await outputOf(folderOf('quick-start'), [command, 'list']);
    expect(read('docs/commands.md')).toContain(`\`\`\`\n${table}\`\`\``);
  });
});
