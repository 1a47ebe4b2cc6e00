// Bundles the web console's page into dist/, with the licence of every library that went into it.
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { build } from 'esbuild';

/** Gives the files of ours that it read. */
export async function bundlePage(source, target) {
  const { metafile } = await build({
    entryPoints: { page: resolve(source, 'main.tsx') },
    outdir: target,
    bundle: true,
    minify: true,
    format: 'esm',
    target: ['chrome123', 'firefox120', 'safari17.5'],
    legalComments: 'eof',
    banner: { js: '/*! The licences of the libraries in this file are in licenses.txt. */' },
    metafile: true,
  });

  const copied = ['index.html', 'icon.svg'];
  for (const name of copied) copyFileSync(join(source, name), join(target, name));

  const libraries = new Set(
    Object.keys(metafile.inputs).flatMap(
      (file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? [],
    ),
  );
  const notices = [...libraries].sort().map((folder) => notice(folder));
  writeFileSync(join(target, 'licenses.txt'), notices.join(`\n\n${'-'.repeat(80)}\n\n`) + '\n');

  const bundled = Object.keys(metafile.inputs).filter((file) => !file.includes('node_modules'));
  return [...bundled, ...[...copied, 'tsconfig.json'].map((name) => join(source, name))];
}

function notice(folder) {
  const { name, version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const file = readdirSync(folder).find((entry) => /^licen[cs]e(\.md|\.txt)?$/i.test(entry));
  if (!file) throw new Error(`${name} has no licence file, so it cannot be bundled.`);
  return `${name} ${version}\n\n${readFileSync(join(folder, file), 'utf8').trim()}`;
}
