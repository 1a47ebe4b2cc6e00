import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';

/** The README and every page under docs/, as paths from `root`. */
export function pagesIn(root: string) {
  const names = readdirSync(join(root, 'docs'), { recursive: true, encoding: 'utf8' });
  const pages = names.map((name) => `docs/${name.replaceAll('\\', '/')}`);
  return ['README.md', ...pages.filter((page) => page.endsWith('.md'))];
}

/** The links and images that lead to no file or no heading, or to a file that `isThere` denies. */
export function deadLinks(root: string, isThere = (_path: string) => true) {
  const prose = (page) => readFileSync(join(root, page), 'utf8').replace(/^```[^]*?^```/gm, '');
  const anchorsOf = (page) =>
    (prose(page).match(/(?<=^#+ ).*/gm) ?? []).map((text) =>
      text
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );

  return pagesIn(root).flatMap((page) => {
    const withoutCode = prose(page).replace(/(`+)[^]*?\1/g, '');
    const links = withoutCode.match(/(?<=\]\()[^)\s]+|(?<=^\[.+\]: )\S+/gm) ?? [];
    return links.flatMap((link) => {
      if (/^https?:/.test(link)) return [];
      const [path, anchor] = link.split('#');
      const target = path ? posix.join(posix.dirname(page), path) : page;
      const found =
        isThere(target) &&
        existsSync(join(root, target)) &&
        (!anchor || anchorsOf(target).includes(anchor));
      return found ? [] : `${page}: ${link}`;
    });
  });
}
