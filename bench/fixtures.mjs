import { makeProject } from './project.mjs';

const SIZE = 4096;

/** Fills a module up to 4 KB with functions, which an engine has to parse, unlike a comment. */
function padded(source) {
  let text = `${source}\nglobalThis.evaluated++;\n`;
  for (let n = 0; text.length < SIZE - 90; n++) {
    text += `function step${n}(rows) { return rows.filter((row) => row.id > ${n}).map(String); }\n`;
  }
  return text.padEnd(SIZE);
}

/** 1,000 ES modules of 4 KB, of which 10 offer IUsed; and the same as Fastify plugins. */
export function thousandFiles() {
  const files = {
    'app.config.yaml':
      'pluginConfiguration:\n  pluginProviders:\n    - { name: all, type: directory, path: ./plugins }\n',
  };
  for (let n = 0; n < 1000; n++) {
    const contract = n % 100 === 0 ? 'IUsed' : 'IOther';
    files[`plugins/p${n}.mjs`] = padded(`export default class P${n} {
  static extension = { plugs: [{ contract: '${contract}' }] };
  work() { return step0([]).length + 1; }
}`);
    files[`fastify/p${n}.mjs`] = padded(`export default async function p${n}() {
  globalThis.worked += step0([]).length + 1;
}`);
  }
  return makeProject(files);
}

export function smallFiles(count) {
  const source = (n) => `module.exports = class P${n} {
  static extension = { plugs: [{ contract: 'I' }] };
  version = 0;
};`;
  return makeProject(
    Object.fromEntries(Array.from({ length: count }, (_, n) => [`plugins/p${n}.js`, source(n)])),
  );
}
