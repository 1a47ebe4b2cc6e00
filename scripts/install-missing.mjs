// Lets `npm start` and `npm test` work alone on a fresh clone.
import { execSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const folder = process.argv[2] ?? '.';
const manifest = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
const names = Object.keys({ ...manifest.dependencies, ...manifest.devDependencies });

if (names.some((name) => !existsSync(join(folder, 'node_modules', name)))) {
  // npm's chatter goes to standard error, so that standard output holds the result alone.
  execSync('npm ci --include=dev', { cwd: folder, stdio: ['ignore', 2, 2] });
}
