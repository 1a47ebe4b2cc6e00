import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { packed, run, write } from './support';

const packageRoot = join(__dirname, '../..');

/** Packs a repository of the working tree, so that edits count and an old build does not. */
export default function pack() {
  const folder = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'plugin-block-package-')));
  process.env.PACKAGE_TEST_FOLDER = folder;
  process.on('exit', () => fs.rmSync(folder, { recursive: true, force: true }));

  const { repository } = packed();
  const names = run(packageRoot, 'git', 'ls-files', '-z', '-co', '--exclude-standard');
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
  run(repository, 'npm', 'pack', '--pack-destination', folder);
}
