// Builds dist/. `--quick` compiles only what has changed, for the tests.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { packModules } from './pack-modules.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const compiled = '.cache/tsc/out';

if (!process.argv.includes('--quick')) rmSync('.cache/tsc', { recursive: true, force: true });
const flags = ['--outDir', compiled, '--incremental', '--tsBuildInfoFile', '.cache/tsc/info'];
execFileSync(process.execPath, [tsc, '--noCheck', ...flags], { stdio: 'inherit' });

rmSync('dist', { recursive: true, force: true });
cpSync(compiled, 'dist', { recursive: true });
await packModules('dist');
await import('./build-page.mjs');
chmodSync('dist/lib/cli/bin.js', 0o755);
