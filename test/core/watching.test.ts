import * as fs from 'node:fs';
import { FileWatcher } from '../../lib/core/watching';
import { onTestEnd, Project, until } from '../support/project';

// Writes to one file in a row would count as one event.
function flood(project, folder = '.') {
  const logs = ['out.log', 'err.log'].map((name) => fs.openSync(project.path(folder, name), 'a'));
  for (let line = 0; line < 20_000; line++) fs.writeSync(logs[line % 2], '.');
  logs.forEach((log) => fs.closeSync(log));
}

describe.each([
  ['events', false],
  ['polling', true],
])('a watcher, by %s', (_, poll) => {
  function watch(project, path, recursive = false) {
    const seen = new Set();
    const watcher = new FileWatcher({
      poll,
      onChange: (paths) => paths.forEach((changed) => seen.add(changed)),
      onError: (problem) => {
        throw problem;
      },
    });
    onTestEnd(() => watcher.close());
    watcher.watch([{ path: project.path(path), recursive }]);
    return async (change, expected = path) => {
      seen.clear();
      change();
      await until(() => seen.size > 0);
      const target = project.path(expected);
      await until(() => [...seen].some((changed) => target.startsWith(changed)));
      return seen;
    };
  }

  it('reports a file that is saved by rename, time after time, and not its neighbours', async () => {
    const project = new Project({ 'a.yaml': '1' });
    const after = watch(project, 'a.yaml');
    for (const content of ['2', '3']) {
      const seen = await after(() => {
        project.write({ 'a.tmp': content, 'other.txt': content });
        fs.renameSync(project.path('a.tmp'), project.path('a.yaml'));
      });
      expect([...seen]).toEqual([project.path('a.yaml')]);
    }
  });

  it('follows a folder that appears, is deleted and made again', async () => {
    const project = new Project();
    const after = watch(project, 'x/y/plugins', true);
    const file = 'x/y/plugins/deep/a.js';
    await after(() => project.write({ [file]: '1' }), file);
    await after(() => (project.remove('x'), project.write({ [file]: '22' })), file);
    const seen = await after(() => project.write({ [file]: '333' }), file);
    expect(seen).toContain(project.path(file));
  });

  it('follows a ConfigMap, which swaps a link', async () => {
    const project = new Project({ 'map/..v0/a.yaml': '0' });
    fs.symlinkSync('..v0', project.path('map/..data'));
    fs.symlinkSync('..data/a.yaml', project.path('map/a.yaml'));
    const after = watch(project, 'map/a.yaml');
    for (const version of [1, 2]) {
      const seen = await after(() => {
        project.write({ [`map/..v${version}/a.yaml`]: `${version}` });
        fs.symlinkSync(`..v${version}`, project.path('map/..tmp'));
        fs.renameSync(project.path('map/..tmp'), project.path('map/..data'));
      });
      expect(seen).toContain(project.path('map/a.yaml'));
    }
  });

  describe('with more events than the kernel can queue', () => {
    it('reports an edited file, and not the logs beside it', async () => {
      const project = new Project({ 'a.yaml': '1' });
      const after = watch(project, 'a.yaml');
      const seen = await after(() => (flood(project), project.write({ 'a.yaml': '22' })));
      expect([...seen]).toEqual([project.path('a.yaml')]);
    });

    it.each([
      ['an edited file', 'p/a.js', (project) => project.write({ 'p/a.js': '22' })],
      ['a deleted file', 'p/a.js', (project) => project.remove('p/a.js')],
      ['a new folder', 'p/new/b.js', (project) => project.write({ 'p/new/b.js': '1' })],
      [
        'a folder that was made again',
        'p/a.js',
        (project) => (project.remove('p'), project.write({ 'p/a.js': '22' })),
      ],
    ])('reports %s, and goes on watching there', async (_, file, change) => {
      const project = new Project({ 'p/a.js': '1' });
      const after = watch(project, 'p', true);
      await after(() => (flood(project), change(project)), file);
      await after(() => project.write({ [file]: '333' }), file);
    });
  });

  it('reports a file that is written through a hard link in another folder', async () => {
    const project = new Project({ 'here/a.yaml': '1' });
    fs.linkSync(project.path('here/a.yaml'), project.path('b.yaml'));
    await watch(project, 'here/a.yaml')(() => project.write({ 'b.yaml': '22' }));
  });

  it('notices that a release link further up now points elsewhere', async () => {
    const project = new Project({ 'v1/app/plugins/a.js': '1', 'v2/app/plugins/a.js': '22' });
    fs.symlinkSync('v1', project.path('current'));
    const after = watch(project, 'current/app/plugins');
    const file = 'current/app/plugins/a.js';
    await after(() => {
      fs.symlinkSync('v2', project.path('next'));
      fs.renameSync(project.path('next'), project.path('current'));
    }, file);
    const seen = await after(() => project.write({ 'v2/app/plugins/a.js': '333' }), file);
    expect(seen).toContain(project.path(file));
  });
});

it('reports a change once, although both an event and an audit see it', async () => {
  const project = new Project({ 'p/a.js': '1', 'z/silent': '1' });
  fs.linkSync(project.path('z/silent'), project.path('link'));
  const reports = [];
  const watcher = new FileWatcher({ onChange: (paths) => reports.push(...paths), onError() {} });
  onTestEnd(() => watcher.close());
  watcher.watch([{ path: project.path('p') }, { path: project.path('z') }]);
  project.write({ 'p/a.js': '22' });
  await until(() => reports.length > 0);
  // Only an audit finds this one, after it has looked at the first.
  project.write({ link: '22' });
  await until(() => reports.length > 1);
  expect(reports).toEqual([project.path('p/a.js'), project.path('z/silent')]);
});

it("audits soon when a flood in another watcher's folder may have cost it events", async () => {
  const project = new Project({ 'p/a.js': '1', 'logs/.keep': '' });
  const reports = [];
  const start = (paths) => {
    const watcher = new FileWatcher({ onChange: (seen) => reports.push(...seen), onError() {} });
    onTestEnd(() => watcher.close());
    watcher.watch(paths.map((path) => ({ path: project.path(path) })));
  };
  // With so many files, its next regular audit is later than this test waits.
  start(['p/a.js', ...Array.from({ length: 8000 }, (_, index) => `p/${index}`)]);
  start(['logs/none']);
  flood(project, 'logs');
  project.write({ 'p/a.js': '22' });
  expect(await until(() => reports.length > 0 && reports)).toEqual([project.path('p/a.js')]);
});
