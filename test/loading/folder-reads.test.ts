import { itEverywhere, itNatively } from './scenario';

const commonJs = (list: string) => `const fs = require('node:fs');
  const folder = __dirname + '/commands/';
  exports.all = ${list}.filter((name) => name.endsWith('.js')).sort().map((name) => require(folder + name).id).join('');`;

describe('a plugin that reads its own folder while it loads', () => {
  for (const [how, name, source] of [
    ['readdirSync', 'index.js', commonJs('fs.readdirSync(folder)')],
    [
      'an imported readdir and import()',
      'index.mjs',
      `import { readdir } from 'node:fs/promises';
      const folder = new URL('commands/', import.meta.url);
      const names = (await readdir(folder)).filter((name) => name.endsWith('.js'));
      export const all = (await Promise.all(names.map((name) => import(folder + name)))).map(({ id }) => id).join('');`,
    ],
    ['a library', 'index.js', commonJs('require("lister")(folder)')],
  ]) {
    itNatively(
      `by ${how} takes in a module that is added, edited or removed there, and no data`,
      {
        [`p/${name}`]: source,
        'p/commands/.keep': '',
        'node_modules/lister/index.js': 'module.exports = require("fs").readdirSync;',
      },
      async ({ at, loadAsync, moduleFiles, write, fs, path, same, assert }) => {
        const { readdirSync } = fs;
        const first = await loadAsync('./p');
        assert.ok(moduleFiles(at('./p')).includes(path('p/commands')));
        for (const name of ['commands/state.json', 'commands/logs/a.log', 'other/a.js', 'b.js'])
          write(`p/${name}`, '1');
        assert.equal(await loadAsync('./p'), first);

        write('p/commands/a.js', 'exports.id = "a";');
        same((await loadAsync('./p')).all, 'a');
        write('p/commands/a.js', 'exports.id = "A";');
        write('p/commands/b.js', 'exports.id = "b";');
        same((await loadAsync('./p')).all, 'Ab');
        fs.rmSync(path('p/commands/a.js'));
        const last = await loadAsync('./p');
        same(last.all, 'b');
        assert.equal(await loadAsync('./p'), last);
        assert.equal(fs.readdirSync, readdirSync);
      },
    );
  }

  itNatively(
    'warns of an edit that a library, which uses import(), does not get',
    {
      'p/index.mjs': `import importAll from 'import-all'; import './routes/own.mjs';
        export const all = await importAll(new URL('routes/', import.meta.url));`,
      'p/routes/a.mjs': 'export const id = "a";',
      'p/routes/own.mjs': '',
      'node_modules/import-all/index.js': `const fs = require('node:fs');
        module.exports = (url) => Promise.all(fs.readdirSync(url).map((name) => import(url + name)));`,
    },
    async ({ loadAsync, edit, write, same, assert }) => {
      const warnings = [];
      process.on('warning', ({ message }) => warnings.push(message));
      const loadAndListen = () => loadAsync('./p').then(() => new Promise(setImmediate));
      await loadAndListen();
      edit('p/routes/own.mjs');
      write('p/routes/new.mjs', '');
      await loadAndListen();
      same(warnings, []);

      edit('p/routes/a.mjs');
      await loadAndListen();
      same(warnings.length, 1);
      assert.match(warnings[0], /did not itself import the edited routes.a\.mjs\. A library/);
    },
    { flags: ['--no-warnings'] },
  );

  itEverywhere(
    'takes in a new sub-folder, if it reads those',
    {
      'p/index.js': commonJs('fs.readdirSync(folder, { recursive: true })'),
      'p/commands/old/.keep': '',
    },
    ({ load, write, same }) => {
      load('./p');
      write('p/commands/old/a.js', 'exports.id = "a";');
      same(load('./p').all, 'a');
      write('p/commands/young/deep/b.js', 'exports.id = "b";');
      same(load('./p').all, 'ab');
    },
  );

  itNatively(
    'takes in JSON where it imports JSON',
    {
      'p/index.js': `exports.all = require('fs').readdirSync(__dirname + '/words').map((name) => require('./words/' + name));`,
      'p/words/de.json': '"ja"',
    },
    ({ load, write, same }) => {
      load('./p');
      write('p/words/en.json', '"yes"');
      same(load('./p').all, ['ja', 'yes']);
    },
  );

  itNatively(
    'is tried again when a module is added after it failed for want of one',
    {
      'p/index.js': `${commonJs('fs.readdirSync(folder)')} if (!exports.all) throw new Error('empty');`,
      'p/commands/.keep': '',
    },
    ({ load, failure, write, same, assert }) => {
      assert.equal(failure('./p'), failure('./p'));
      write('p/commands/a.js', 'exports.id = "a";');
      same(load('./p').all, 'a');
    },
  );

  itNatively(
    'is out of date at once if a module arrives between its reading and the end of its load',
    {
      'p/index.js': `${commonJs('fs.readdirSync(folder)')} fs.writeFileSync(folder + 'late.js', 'exports.id = "late";');`,
      'p/commands/.keep': '',
    },
    ({ load, same, assert }) => {
      same([load('./p').all, load('./p').all], ['', 'late']);
      assert.equal(load('./p'), load('./p'));
    },
  );
});
