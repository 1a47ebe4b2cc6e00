// Builds dist/. `--quick` is for the tests: it skips each part whose sources have not changed, and
// the type declarations, which take longest, unless `--declarations` asks for them.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';

const { values } = parseArgs({
  options: { quick: { type: 'boolean' }, declarations: { type: 'boolean' } },
});
process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const records = '.cache/build';
const page = join('lib', 'web', 'page');
const assets = join('dist', 'lib', 'web', 'assets');

if (!values.quick || !fs.existsSync('dist') || !fs.existsSync(records)) {
  for (const folder of ['dist', records]) fs.rmSync(folder, { recursive: true, force: true });
  fs.mkdirSync(records, { recursive: true });
}

const settings = ['package.json', 'package-lock.json', 'tsconfig.json'];
const library = filesIn('lib', 'providers', 'schemas').filter(
  (file) => file.endsWith('.ts') && !file.startsWith(page),
);

await part('library', async () => {
  const { bundleLibrary } = await import('./build/library.mjs');
  const files = await bundleLibrary();
  for (const file of filesIn('dist')) {
    if (file.endsWith('.js') && !file.startsWith(assets)) fs.rmSync(file);
  }
  for (const [name, text] of files) {
    fs.mkdirSync(dirname(join('dist', name)), { recursive: true });
    fs.writeFileSync(join('dist', name), text, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
  }
  return [...library, ...filesIn('scripts/build')];
});

await part('page', async () => {
  const { bundlePage } = await import('./build/page.mjs');
  return [...(await bundlePage(page, assets)), 'scripts/build/page.mjs'];
});

if (!values.quick || values.declarations) {
  await part('declarations', () => {
    const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
    const incremental = ['--incremental', '--tsBuildInfoFile', join(records, 'tsc')];
    execFileSync(process.execPath, [tsc, '--noCheck', '--emitDeclarationOnly', ...incremental], {
      stdio: 'inherit',
    });
    return library;
  });
}

/** Runs `make`, which gives the files that it read, unless those are as they were last time. */
async function part(name, make) {
  const record = join(records, `${name}.json`);
  const stampOf = (file) => fs.statSync(file, { throwIfNoEntry: false })?.ctimeMs;
  if (fs.existsSync(record)) {
    const stamps = JSON.parse(fs.readFileSync(record, 'utf8'));
    if (stamps.every(([file, stamp]) => stampOf(file) === stamp)) return;
    fs.rmSync(record);
  }
  const began = Date.now();
  const stamps = [...settings, ...(await make())].map((file) => [file, stampOf(file)]);
  // A file that was saved meanwhile may have been read before that.
  if (stamps.every(([, stamp]) => stamp < began)) fs.writeFileSync(record, JSON.stringify(stamps));
}

function filesIn(...folders) {
  return folders
    .filter((folder) => fs.existsSync(folder))
    .flatMap((folder) =>
      fs.readdirSync(folder, { recursive: true }).map((name) => join(folder, name)),
    );
}
