import { Project } from '../support/project';
import { inProcess, itEverywhere } from './scenario';

const source = 'exports.word = "Привет"; exports.n = require("./_n.cjs");';
const little = (text: string) => Buffer.from(text, 'utf16le');

describe('a source that is not UTF-8', () => {
  itEverywhere(
    'is read right in UTF-16, with the files that it imports',
    {
      'marked.cjs': little(`\uFEFF${source}`),
      'plain.cjs': little(source),
      'big.cjs': little(`\uFEFF${source}`).swap16(),
      'big.ts': little(source).swap16(),
      '_n.cjs': 'module.exports = 1;',
    },
    ({ at, load, moduleFiles, path, same }) => {
      for (const name of ['marked.cjs', 'plain.cjs', 'big.cjs', 'big.ts']) {
        same(moduleFiles(at(`./${name}`)), [path(name), path('_n.cjs')]);
        same(load(`./${name}`), { word: 'Привет', n: 1 });
      }
    },
  );

  it('runs in a code page, with a warning that names the line', async () => {
    const project = new Project({
      'a.cjs': Buffer.from('require("./shared.cjs");\nexports.word = "caf\xe9";', 'latin1'),
      'shared.cjs': Buffer.from('// \xa9', 'latin1'),
      'sound.cjs': 'exports.word = "\uFFFD";',
    });
    const warnings = await inProcess(
      project,
      async ({ load }) => {
        const all: string[] = [];
        process.on('warning', ({ message }) => all.push(message));
        for (const name of ['./a.cjs', './a.cjs', './sound.cjs']) load(name);
        await new Promise(setImmediate);
        return all;
      },
      { flags: ['--no-warnings'] },
    );
    expect(warnings).toEqual([
      expect.stringMatching(/^a\.cjs:2 .*\na\.cjs is not UTF-8.*\nSave the file as UTF-8/),
      expect.stringMatching(/^shared\.cjs:1 /),
    ]);
  });
});
