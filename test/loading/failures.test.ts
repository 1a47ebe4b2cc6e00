import { itEverywhere, itNatively } from './scenario';

describe('a module that does not load', () => {
  itEverywhere(
    'gets a message that names the real culprit and its line, on a reload too',
    {
      'syntax.cjs': '\nexports.a = {;',
      'syntax.mjs': '\nexport const a = {;',
      'syntax.ts': 'type T = 1;\n\tconst a: T = {;',
      'twice.ts': 'type T = 1;\nlet a;\nlet a;',
      'throws.cjs': '\nthrow new Error("no licence");',
      'throws.mjs': 'export {};\nthrow new Error("no licence");',
      'throws.ts': 'type T = 1;\n\nthrow new Error("no licence");',
      'text.cjs': 'throw "just text";',
      'parses.cjs': '\nJSON.parse("{");',
      'file.cjs': '\nrequire("./_absent.js");',
      'package.mjs': '\nimport "absent/sub";',
      'deep.mjs': 'import "./_deep.cjs";',
      '_deep.cjs': '\nrequire("absent");',
      'helper.ts': 'import "./_helper.mjs";',
      '_helper.mjs': '\nexport {;',
      'name.mjs': '\nimport { Cvs } from "./_names.mjs";',
      '_names.mjs': 'export const Csv = 1;',
      'data.cjs': 'require("./_data.json");',
      '_data.json': '{\n"a": 1,\n}',
      'addon.cjs': 'require("./_addon.node");',
      '_addon.node': 'not a library',
    },
    ({ failure, edit, isMissingImport, same, assert }) => {
      const expected = {
        'syntax.cjs': /syntax\.cjs:2:14 .*\nsyntax\.cjs has a syntax error/,
        'syntax.mjs': /syntax\.mjs:2:19 .*\nsyntax\.mjs has a syntax error/,
        'syntax.ts': /syntax\.ts:2:16 .*\nsyntax\.ts has a syntax error/,
        'twice.ts': /twice\.ts:3\b.*\ntwice\.ts has a syntax error/,
        'throws.cjs': /throws\.cjs:2:7 .*\nthrows\.cjs threw while loading: no licence/,
        'throws.mjs': /throws\.mjs:2:7 .*\nthrows\.mjs threw while loading: no licence/,
        'throws.ts': /throws\.ts:3:7 .*\nthrows\.ts threw while loading: no licence/,
        'text.cjs': /text\.cjs threw while loading: just text/,
        'parses.cjs': /parses\.cjs:2:6 .*\nparses\.cjs threw while loading/,
        'file.cjs': /file\.cjs:2:9 .*\nfile\.cjs imports \.\/_absent\.js, a file that is not there/,
        'package.mjs': /package\.mjs:2:8 .*\n.*not installed.\nInstall it: npm install absent$/,
        'deep.mjs': /_deep\.cjs:2:9 .*\ndeep\.mjs needs .*_deep\.cjs, which imports absent,/,
        'helper.ts': /_helper\.mjs:2:9 .*\nhelper\.ts needs .*_helper\.mjs, which has a syntax/,
        'name.mjs': /name\.mjs:2 .*\n.*imports Cvs from .*only Csv.\nDid you mean Csv\?/,
        'data.cjs': /_data\.json:3 .*\ndata\.cjs needs .*_data\.json, which has a syntax error/,
        'addon.cjs': /native addon.*\n.*npm rebuild/,
      };
      for (const [file, message] of Object.entries(expected)) {
        for (let round = 0; round < 2; round++) {
          const error = failure(`./${file}`);
          assert.match(error.message, message);
          same([error.code, error.culprit], ['PLUGIN_LOAD_FAILED', file]);
          same(isMissingImport(error), /^(file|package|deep)/.test(file));
          edit(file);
        }
      }
    },
  );

  itEverywhere(
    'is evaluated once, until something changes',
    {
      'log.cjs': 'module.exports = [];',
      'a.cjs': 'require("./log.cjs").push("a"); JSON.parse("{");',
      'b.cjs': 'require("./log.cjs").push("b"); require("absent");',
      'c.mjs': 'import log from "./log.cjs"; log.push("c"); throw new Error("c");',
    },
    async ({ failure, loadAsync, hostRequire, same, assert }) => {
      for (const file of ['./a.cjs', './b.cjs', './c.mjs']) {
        const error = failure(file);
        await assert.rejects(loadAsync(file), (again) => again === error);
      }
      same(hostRequire('./log.cjs'), ['a', 'b', 'c']);
    },
  );

  itEverywhere(
    'loads once the file that it lacked appears, or the one that it borrows is corrected',
    {
      'a.mjs': 'export { n } from "./_n.mjs";',
      'b.mjs': 'export { n } from "./shared/n.mjs";',
      'c.mjs': 'export { n } from "./throws.mjs";',
      'throws.mjs': 'export const n = 0; throw new Error("x");',
    },
    ({ at, load, failure, moduleFiles, write, path, same, assert }) => {
      const cures = { './a.mjs': '_n.mjs', './b.mjs': 'shared/n.mjs', './c.mjs': 'throws.mjs' };
      for (const [file, cure] of Object.entries(cures)) {
        failure(file);
        assert.ok(moduleFiles(at(file)).includes(path(cure)), cure);
        write(cure, 'export const n = 1;');
        same(load(file).n, 1);
      }
    },
  );

  itEverywhere(
    'reports a rejection after top-level await, and recovers',
    { 'a.mjs': 'await 1;\nthrow new Error("late");' },
    async ({ loadAsync, failure, write, same, assert }) => {
      await assert.rejects(loadAsync('./a.mjs'), /a\.mjs:2:7 .*\n.*late/);
      same(failure('./a.mjs').code, 'PLUGIN_LOAD_FAILED');
      write('a.mjs', 'export default await 1;');
      same((await loadAsync('./a.mjs')).default, 1);
    },
  );

  itEverywhere(
    'fails alone when several load at once, with the right advice for require',
    {
      'slow.mjs': 'import "./pool.mjs"; await new Promise(setImmediate); export default {};',
      'pool.mjs': 'export default {};',
      'a.mjs': 'export { default } from "./slow.mjs";',
      'b.ts': 'export { default } from "./slow.mjs";',
      'c.mjs': 'import "./pool.mjs"; import "./_throws.cjs"; await 1;',
      '_throws.cjs': 'throw new Error("inner");',
      'd.cjs': 'require("./_slow.mjs");',
      '_slow.mjs': 'await 1;',
      'e.mjs': 'export { default } from "./pool.mjs";',
    },
    async ({ loadAsync, assert }) => {
      const [a, b, c, d, e] = await Promise.all(
        [...'abcde'].map((name) => loadAsync(`./${name}`).catch((error) => error.message)),
      );
      assert.equal(a.default, b.default ?? b);
      assert.match(c, /_throws\.cjs, which threw while loading: inner/);
      assert.match(d, /PLUGIN_LOAD_FAILED[^]*with import instead/);
      assert.ok(e.default);
    },
  );

  itNatively(
    'does not run an application a second time by importing its entry',
    {
      'main.mjs': 'globalThis.started(); export const n = 1;',
      'a.mjs': 'export { n } from "./main.mjs";',
      'b.ts': 'export { n } from "./main.mjs";',
    },
    async ({ hostRequire, load, same }) => {
      let runs = 0;
      const started = () => {
        runs++;
        for (const file of ['./a.mjs', './b.ts']) {
          try {
            load(file);
          } catch (error) {
            same(/a module of its own/.test((error as Error).message), true);
          }
        }
      };
      Object.assign(globalThis, { started });
      hostRequire('./main.mjs');
      same(runs, 1);
    },
  );

  itEverywhere(
    'may catch the failure of an optional import itself',
    {
      'a.ts': `let code; try { require('absent') } catch (error) { code = error.code }
        export default [code, await import('absent').catch((error) => error.code)];`,
    },
    async ({ loadAsync, same }) =>
      same((await loadAsync('./a.ts')).default, ['MODULE_NOT_FOUND', 'ERR_MODULE_NOT_FOUND']),
  );
});

itEverywhere(
  'a name that a built-in module lacks is a failure, as it is to Node',
  { 'a.mjs': 'import { readFil } from "node:fs"; export default { readFil };' },
  ({ failure, assert }) => assert.equal(failure('./a.mjs').fix, 'Did you mean readFile?'),
);

itEverywhere(
  'an import that only decorator metadata keeps may be of declarations alone',
  {
    'types.d.ts': 'export interface ILog {} export declare const level: number;',
    'node_modules/@types/events-api/index.d.ts': 'export interface IEvent {}',
    'typed.ts': `import { ILog } from './types'; import { IEvent } from 'events-api';
      const mark = () => {};
      export class A { constructor(@mark log: ILog, event: IEvent) {} }`,
    'value.ts': `import { ILog, level } from './types'; const mark = () => {};
      export class A { level = level; constructor(@mark log: ILog) {} }`,
    'absent.ts': `import { Log } from './gone'; const mark = () => {};
      export class A { constructor(@mark log: Log) {} }`,
  },
  ({ load, failure, assert }) => {
    assert.equal(load('./typed.ts').A.name, 'A');
    assert.match(
      failure('./value.ts').reason,
      /imports \.\/types, which has declarations and no code/,
    );
    assert.match(failure('./absent.ts').reason, /imports \.\/gone, a file that is not there/);
  },
);
