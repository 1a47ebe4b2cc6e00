import { execFileSync, spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { deadLinks } from '../support/links';
import { entryPoints, manifest } from '../support/manifest';
import { packageRoot } from '../support/project';
import { application, expectedReport, greetings } from './application';

const scratch = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'plugin-block-package-')));
const repository = join(scratch, 'repository');
const tarball = join(scratch, `${manifest.name}-${manifest.version}.tgz`);

/** Gives standard output, and fails with all that was printed unless the command succeeds. */
function run(cwd: string, command: string, ...args: string[]) {
  const env = { ...process.env, NODE_ENV: undefined, JEST_WORKER_ID: undefined };
  const options = { cwd, env, encoding: 'utf8', timeout: 600_000 } as const;
  const { status, stdout, stderr, error } = spawnSync(command, args, options);
  if (status !== 0) throw new Error(`${command} ${args.join(' ')}\n${error ?? stdout + stderr}`);
  return stdout;
}

function write(file: string, content: string | Uint8Array) {
  fs.mkdirSync(dirname(file), { recursive: true });
  fs.writeFileSync(file, content);
}

// A repository of the working tree, so that edits count and an old build does not.
beforeAll(() => {
  const names = execFileSync('git', ['ls-files', '-z', '-co', '--exclude-standard'], {
    cwd: packageRoot,
    encoding: 'utf8',
  });
  for (const name of names.split('\0')) {
    const source = join(packageRoot, name);
    if (fs.statSync(source, { throwIfNoEntry: false })?.isFile()) {
      write(join(repository, name), fs.readFileSync(source));
    }
  }
  const git = (...args: string[]) => run(repository, 'git', ...args);
  git('init', '-q');
  git('add', '.');
  const settings = ['user.name=test', 'user.email=test@localhost', 'commit.gpgsign=false'];
  git(...settings.flatMap((setting) => ['-c', setting]), 'commit', '-qm', 'Snapshot');
  fs.symlinkSync(join(packageRoot, 'node_modules'), join(repository, 'node_modules'), 'junction');
  run(repository, 'npm', 'pack', '--pack-destination', scratch);
});

afterAll(() => fs.rmSync(scratch, { recursive: true, force: true }));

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
    for (const [name, text] of Object.entries(application)) write(join(root, name), text);
    const tools = ['jest', 'tsx', 'typescript', '@types/node'].map(
      (name) => `${name}@${require(`${name}/package.json`).version}`,
    );
    const flags = ['--install-links', '--prefer-offline', '--no-audit', '--no-fund'];
    run(root, 'npm', 'install', ...flags, source, './packaged', ...tools);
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
