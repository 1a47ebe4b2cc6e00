// Writes api/*.api.md, one report for each entry point of the built package.
// With `--check` it changes nothing, and fails if a report is out of date.
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const check = process.argv.includes('--check');
const manifest = JSON.parse(fs.readFileSync('package.json', 'utf8'));
const fresh = resolve('.cache/api');

function extract(entry, declarations) {
  const config = ExtractorConfig.prepare({
    packageJsonFullPath: resolve('package.json'),
    configObjectFullPath: undefined,
    configObject: {
      projectFolder: process.cwd(),
      mainEntryPointFilePath: resolve(declarations),
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          files: [resolve(declarations)],
          compilerOptions: {
            module: 'node16',
            lib: ['es2023', 'esnext.disposable'],
            types: ['node'],
            strict: true,
            skipLibCheck: true,
          },
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: entry === '.' ? manifest.name : entry.slice(2),
        reportFolder: fresh,
        reportTempFolder: join(fresh, 'temporary'),
        // A type that only a signature mentions is promised all the same.
        includeForgottenExports: true,
      },
      messages: {
        compilerMessageReporting: { default: { logLevel: 'error' } },
        extractorMessageReporting: { default: { logLevel: 'none' } },
        tsdocMessageReporting: { default: { logLevel: 'none' } },
      },
    },
  });
  const messageCallback = (message) => void (message.handled = message.logLevel !== 'error');
  return Extractor.invoke(config, { localBuild: true, messageCallback }).succeeded;
}

fs.rmSync(fresh, { recursive: true, force: true });
fs.mkdirSync(fresh, { recursive: true });
for (const [entry, target] of Object.entries(manifest.exports)) {
  if (!target.endsWith('.js')) continue;
  const declarations = target.replace(/\.js$/, '.d.ts');
  if (!fs.existsSync(declarations) || !extract(entry, declarations)) {
    console.error(`No report could be made of ${declarations}.`);
    process.exitCode = 1;
  }
}
fs.rmSync(join(fresh, 'temporary'), { recursive: true, force: true });

if (check) {
  const { status } = spawnSync('git', ['--no-pager', 'diff', '--no-index', 'api', fresh], {
    stdio: 'inherit',
  });
  if (status !== 0) {
    console.error('The public API has changed. If that is meant, run `npm run api` and commit.');
    process.exitCode = 1;
  }
} else {
  fs.rmSync('api', { recursive: true, force: true });
  fs.renameSync(fresh, 'api');
}
