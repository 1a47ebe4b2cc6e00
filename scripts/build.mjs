// Builds dist/. `--quick` skips type checking and keeps what is up to date, for the tests.
import { execFileSync } from 'node:child_process';
import { chmodSync, existsSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const quick = process.argv.includes('--quick');
const buildInfo = '.cache/quick.tsbuildinfo';

if (!quick || !existsSync('dist')) {
  for (const stale of ['dist', buildInfo]) rmSync(stale, { recursive: true, force: true });
}
const flags = quick ? ['--incremental', '--tsBuildInfoFile', buildInfo] : [];
execFileSync(process.execPath, [tsc, '--noCheck', ...flags], { stdio: 'inherit' });
await import('./build-page.mjs');

const command = 'dist/lib/cli/bin.js';
if (existsSync(command)) chmodSync(command, 0o755);
