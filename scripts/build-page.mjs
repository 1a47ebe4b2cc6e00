// Bundles the web console's page into dist/, with the licence of every library that went into it.
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
const source = join(root, 'lib/web/page');
const target = join(root, 'dist/lib/web/assets');

const { metafile } = await build({
  absWorkingDir: root,
  entryPoints: { page: join(source, 'main.tsx') },
  outdir: target,
  bundle: true,
  minify: true,
  format: 'esm',
  target: ['chrome123', 'firefox120', 'safari17.5'],
  legalComments: 'eof',
  banner: { js: '/*! The licences of the libraries in this file are in licenses.txt. */' },
  metafile: true,
});

for (const name of ['index.html', 'icon.svg']) copyFileSync(join(source, name), join(target, name));

const libraries = new Set(
  Object.keys(metafile.inputs).flatMap(
    (file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? [],
  ),
);
const notices = [...libraries].sort().map((folder) => notice(join(root, folder)));
writeFileSync(join(target, 'licenses.txt'), notices.join(`\n\n${'-'.repeat(80)}\n\n`) + '\n');

function notice(folder) {
  const { name, version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const file = readdirSync(folder).find((entry) => /^licen[cs]e(\.md|\.txt)?$/i.test(entry));
  if (!file) throw new Error(`${name} has no licence file, so it cannot be bundled.`);
  return `${name} ${version}\n\n${readFileSync(join(folder, file), 'utf8').trim()}`;
}
