import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { deadLinks } from '../support/links';
import { entryPoints } from '../support/manifest';
import { packageRoot } from '../support/project';
import { application, expectedReport, greetings } from './application';
import { packed, quietly, run, write, writeAll } from './support';

const { scratch, repository, tarball } = packed();

describe('the tarball', () => {
  const tool = (name: string) => join(packageRoot, 'node_modules/.bin', name);

  it('satisfies publint', () => {
    expect(run(scratch, tool('publint'), 'run', tarball, '--strict')).not.toMatch(/Errors:/);
  });

  it('has types that resolve in every mode', () => {
    expect(run(scratch, tool('attw'), tarball)).toContain('No problems found');
  });

  it('holds the build, the schema, the docs and the examples, and nothing else', () => {
    const files = run(scratch, 'tar', '-tzf', tarball).trim().split('\n');
    const shipped =
      /^package\/(dist\/|docs\/|examples\/|schemas\/.*\.json$|package\.json$|README|LICENSE)/;
    expect(files.filter((file) => !shipped.test(file))).toEqual([]);
    expect(files).toContain('package/schemas/app.config.schema.json');
  });
});

describe.each([
  ['tarball', tarball],
  ['git URL', `git+${pathToFileURL(repository)}`],
])('installed in an empty project from a %s', (kind, source) => {
  const root = join(scratch, `from ${kind}`);
  const node = (...args: string[]) => run(root, process.execPath, ...args);
  const tool = (name: string, ...args: string[]) =>
    run(root, join(root, 'node_modules/.bin', name), ...args);

  beforeAll(() => {
    write(join(root, 'package.json'), '{ "name": "app", "private": true }');
    writeAll(root, application);
    const tools = ['jest', 'tsx', 'typescript', '@types/node'].map(
      (name) => `${name}@${require(`${name}/package.json`).version}`,
    );
    run(root, 'npm', 'install', '--install-links', ...quietly, source, './packaged', ...tools);
  });

  it.each(['main.cjs', 'main.mjs'])('runs plugins of every kind from %s', (main) => {
    expect(JSON.parse(node(main))).toEqual(expectedReport);
  });

  it.each(['tsx.cts', 'tsx.mts'])('runs them under tsx, from %s', (main) => {
    expect(JSON.parse(tool('tsx', main))).toEqual(expectedReport);
  });

  it('runs them inside a default Jest set-up', () => {
    const results = JSON.parse(tool('jest', '--json', '--cacheDirectory', join(scratch, 'jest')));
    expect(results).toMatchObject({ numPassedTests: 1, numFailedTests: 0 });
  });

  it.each([
    ['standard', []],
    ['legacy', ['--experimentalDecorators']],
  ])('infers types and rejects wrong uses, with %s decorators', (_, flags) => {
    const every = entryPoints.map((entry, index) => `export * as e${index} from '${entry}';`);
    write(join(root, 'entries.mts'), every.join('\n'));
    const settings = ['--strict', '--module', 'nodenext', '--target', 'es2022', '--types', 'node'];
    tool('tsc', ...settings, ...flags, 'typed.cts', 'typed.mts', 'entries.mts');
    for (const main of ['typed.cjs', 'typed.mjs'])
      expect(JSON.parse(node(main))).toEqual(greetings);
  });

  it("has types that do not need Node's", () => {
    const compilerOptions = { strict: true, module: 'nodenext', noEmit: true, types: [] };
    write(join(root, 'bare/main.mts'), `export * from 'plugin-block';`);
    write(join(root, 'bare/tsconfig.json'), JSON.stringify({ compilerOptions }));
    expect(tool('tsc', '--project', 'bare', '--listFiles')).not.toContain('@types/node');
  });

  it('gives import and require the same exports, at every entry point', () => {
    const script = `
      import { createRequire } from 'node:module';
      const require = createRequire(process.cwd() + '/');
      for (const entry of ${JSON.stringify(entryPoints)}) {
        const [imported, required] = [await import(entry), require(entry)];
        const names = Object.keys(required);
        const same = names.length > 0 && names.every((name) => imported[name] === required[name]);
        if (same) console.log(entry);
      }`;
    expect(node('--input-type=module', '-e', script).trim().split('\n')).toEqual(entryPoints);
  });

  it('loads no third-party module and starts nothing when it is imported', () => {
    const script = `
      require('plugin-block');
      const running = process.getActiveResourcesInfo();
      console.log(JSON.stringify({ running, files: Object.keys(require.cache) }));`;
    const { running, files } = JSON.parse(node('-e', script));
    const own = join(root, 'node_modules/plugin-block/dist');
    expect(files.filter((file: string) => !file.startsWith(own))).toEqual([]);
    expect(running).toEqual([]);
  });

  it('has a manual in which no link is dead', () => {
    expect(deadLinks(join(root, 'node_modules/plugin-block'))).toEqual([]);
  });

  it('has a command that lists the plugins, and one that starts a project', () => {
    const listed = JSON.parse(tool('plugin-block', 'list', '--json'));
    expect(listed.problems).toEqual([]);
    expect(listed.plugins).toHaveLength(expectedReport.later.length);

    const fresh = join(root, 'fresh');
    write(join(fresh, 'package.json'), '{}');
    const command = join(root, 'node_modules/.bin/plugin-block');
    run(fresh, command, 'init');
    expect(JSON.parse(run(fresh, command, 'list', '--json')).plugins).not.toEqual([]);
  });
});
