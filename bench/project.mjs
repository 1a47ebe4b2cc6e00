// Temporary applications that have this checkout's build installed.
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const folders = [];
process.on('exit', () => {
  for (const folder of folders) fs.rmSync(folder, { recursive: true, force: true });
});

const root = fileURLToPath(new URL('..', import.meta.url));

export function makeProject(files = {}) {
  const folder = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'plugin-block-bench-')));
  folders.push(folder);
  writeFiles(folder, { 'package.json': '{ "private": true }', ...files });
  fs.mkdirSync(join(folder, 'node_modules'));
  fs.symlinkSync(root, join(folder, 'node_modules/plugin-block'), 'junction');
  return folder;
}

export function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(dirname(join(folder, name)), { recursive: true });
    fs.writeFileSync(join(folder, name), content);
  }
}

export function clearCaches(folder) {
  fs.rmSync(join(folder, 'node_modules/.cache'), { recursive: true, force: true });
}
