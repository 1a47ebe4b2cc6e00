import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { deadLinks, pagesIn } from './support/links';
import { manifest } from './support/manifest';
import { packageRoot, Project } from './support/project';

const pages = pagesIn(packageRoot);
const read = (path) => readFileSync(join(packageRoot, path), 'utf8');

it('shows each marked example as its file is', () => {
  const shown = pages.flatMap((page) => [
    ...read(page).matchAll(/<!-- file: (\S+) -->\n\n```\w+\n([^]*?)^```/gm),
  ]);
  expect(shown.length).toBeGreaterThan(0);
  for (const [, file, text] of shown) expect(text).toBe(read(file));
});

it('opens the README with the files of the quick start', () => {
  for (const file of [
    'app.config.yaml',
    'contracts.ts',
    'plugins/csv.ts',
    'plugins/json.js',
    'main.ts',
  ]) {
    expect(read('README.md')).toContain(`${file}\n${read(`examples/quick-start/${file}`)}`);
  }
});

it('links only to files and headings that the installed package has', () => {
  const shipped = ['README.md', 'LICENSE', 'package.json', ...manifest.files];
  const isShipped = (path) => shipped.some((it) => `${path}/`.startsWith(`${it}/`));
  expect(deadLinks(packageRoot, isShipped)).toEqual([]);
});

it('takes a link for dead if its file or heading is missing, or its file is left out', () => {
  const { root } = new Project({
    'README.md': '[`a`](docs/a.md#an-item) [b](docs/a.md#other) ![c](c.png) `[d](code)` [e](e.js)',
    'docs/a.md': '# An `item`\n\n[up]: ../gone.md',
    'e.js': '',
  });
  expect(deadLinks(root, (path) => path !== 'e.js')).toEqual([
    'README.md: docs/a.md#other',
    'README.md: c.png',
    'README.md: e.js',
    'docs/a.md: ../gone.md',
  ]);
});

it('lists every written page of the reference in their index', () => {
  const names = pages.flatMap(
    (page) => /^docs\/reference\/rules\/(?!README)(.+)/.exec(page)?.[1] ?? [],
  );
  const index = read('docs/reference/rules/README.md');
  expect(names.length).toBeGreaterThan(0);
  expect(names.filter((name) => !index.includes(`](${name})`))).toEqual([]);
});

it('lists every page in the README, where the reference counts as one', () => {
  const listed = pages.slice(1).filter((page) => !/^docs\/reference\/(?!README)/.test(page));
  expect(listed.filter((page) => !read('README.md').includes(`](${page})`))).toEqual([]);
});
