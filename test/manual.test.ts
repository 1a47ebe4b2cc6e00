import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { packageRoot } from './support/project';

const pages = [
  'README.md',
  ...readdirSync(join(packageRoot, 'docs')).map((name) => `docs/${name}`),
].filter((page) => page.endsWith('.md'));
const read = (path) => readFileSync(join(packageRoot, path), 'utf8');
const prose = (page) => read(page).replace(/^```[^]*?^```/gm, '');

function anchorsOf(page) {
  const headings = prose(page).match(/(?<=^#+ ).*/gm);
  return headings.map((text) =>
    text
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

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

it('links only to files and headings that exist', () => {
  const broken = pages.flatMap((page) =>
    (prose(page).match(/(?<=\]\()(?!https?:)[^)]+/g) ?? []).flatMap((link) => {
      const [path, anchor] = link.split('#');
      const target = path ? join(dirname(page), path) : page;
      const found =
        existsSync(join(packageRoot, target)) && (!anchor || anchorsOf(target).includes(anchor));
      return found ? [] : `${page}: ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});

it('lists every page in the README', () => {
  expect(pages.slice(1).filter((page) => !read('README.md').includes(`](${page})`))).toEqual([]);
});
