import * as fs from 'node:fs';
import { FileConfigurationSource } from '../../lib';
import { MetrixSettings } from '../../lib/metrics/logging/settings';
import { onTestEnd, Project, until } from '../support/project';
import { entriesOf, lines, namesOf, open, providers, setEnvironment } from './support';

type Entry = { name: string; [key: string]: unknown };

/** Reads the providers, lets `change` have them, and writes them back, as an application would. */
function update(source: FileConfigurationSource, change: (entries: Entry[]) => unknown) {
  const section = structuredClone(source.getSection('pluginConfiguration')) as {
    pluginProviders: Entry[];
  };
  change(section.pluginProviders);
  return source.setSection('pluginConfiguration', section);
}

describe('setSection', () => {
  it('changes only what differs, and keeps variables, spelling and comments', async () => {
    setEnvironment({ PASSWORD: 'hunter2' });
    const before =
      lines('# Mine', 'other: "${UNSET}"') +
      providers(
        '# the mailer',
        '- Name: mail',
        '  type: ./mail.js   # local',
        '  Enabled: yes',
        '  contract:',
        '  url: smtp://me:${PASSWORD}@old',
        '  user: ${USER_NAME:-me}',
        '  text: $${literal}',
        '- { name: b, type: List }',
      );
    const { source, project } = open(before);
    await update(source, () => {});
    expect(project.read('app.config.yaml')).toBe(before);

    await update(source, (entries) => {
      const mail = entries.shift()!;
      entries.push(
        { ...mail, url: 'smtp://me:hunter2@new' },
        { name: 'c', type: './c.js', key: 'hunter2', port: '${PORT:-25}' },
      );
    });
    expect(project.read('app.config.yaml')).toBe(
      lines('# Mine', 'other: "${UNSET}"') +
        providers(
          '- { name: b, type: List }',
          '# the mailer',
          '- Name: mail',
          '  type: ./mail.js   # local',
          '  Enabled: yes',
          '  contract:',
          '  url: "smtp://me:${PASSWORD}@new"',
          '  user: ${USER_NAME:-me}',
          '  text: $${literal}',
          '- name: c',
          '  type: ./c.js',
          '  key: "${PASSWORD}"',
          '  port: "${PORT:-25}"',
        ),
    );
    expect(entriesOf(source)[2]).toEqual({ name: 'c', type: './c.js', key: 'hunter2', port: '25' });
  });

  it('leaves in place the items that are commented out after their dash', async () => {
    const text = (...added: string[]) =>
      providers(
        '- # { name: old }',
        '- name: a',
        '  type: list',
        '  plugins:',
        '    - # ./old.js',
        '    - ./a.js',
        ...added,
      );
    const { source, project } = open(text());
    await update(source, ([entry]) => (entry!.plugins as string[]).push('./b.js'));
    expect(project.read('app.config.yaml')).toBe(text('    - ./b.js'));
  });

  it('writes no secret back, however short it is or wherever it moved', async () => {
    setEnvironment({ PIN: '42', OLD: 'old-secret' });
    const { source, project } = open('app: { url: "a:${PIN}@old", key: "${OLD}" }');
    const app = source.getSection('app') as { key: string };
    await source.setSection('app', { url: 'a:42@new', moved: [app.key], answer: '42' });
    expect(project.read('app.config.yaml')).toBe(
      'app: { url: "a:${PIN}@new", moved: ["${OLD}"], answer: "42" }',
    );
  });

  describe('with variables set', () => {
    const variables = {
      REGION: 'east',
      PORT: '8080',
      HOST: 'db.example.com',
      DB_PASSWORD: 'postgres',
      TOKEN: 'f3a9c07be41d22ab',
      PIN: '42',
    };
    async function saved(value: string, old = 'none') {
      setEnvironment(variables);
      const used = Object.keys(variables).map((name) => `\${${name}}`);
      const { source, project } = open({ 'a.json': JSON.stringify({ app: { used, value: old } }) });
      await source.setSection('app', { ...(source.getSection('app') as object), value });
      expect(source.getSection('app')).toMatchObject({ value });
      return JSON.parse(project.read('a.json')).app.value;
    }

    it.each([
      'least-connections',
      'north-east',
      'eastern',
      'go east at the lights',
      '/maps/east/1',
      'host:18080',
      'replica-db.example.com',
      'db.example.com.au',
      'postgres://localhost',
      'postgresql',
    ])('stores the new text %s as it is', async (value) => {
      expect(await saved(value)).toBe(value);
    });

    it.each([
      ['east', '${REGION}'],
      ['postgres://me:postgres@db/x', 'postgres://me:${DB_PASSWORD}@db/x'],
      ['Server=a;Password=postgres;', 'Server=a;Password=${DB_PASSWORD};'],
      ['Bearer f3a9c07be41d22ab', 'Bearer ${TOKEN}'],
      ['/botf3a9c07be41d22ab/send', '/bot${TOKEN}/send'],
      ['$f3a9c07be41d22ab', '$$${TOKEN}'],
    ])('stores the new text %s as %s', async (value, typed) => {
      expect(await saved(value)).toBe(typed);
    });

    it.each([
      ['us-${REGION}-1', 'us-east-2', 'us-${REGION}-2'],
      ['${REGION}', 'least', 'least'],
      ['a:${PIN}@old:42', 'a:42@new:42', 'a:${PIN}@new:42'],
      ['old:${PORT:-80}', 'new:8080/x', 'new:${PORT:-80}/x'],
    ])('stores an edit of %s to %s as %s', async (old, value, typed) => {
      expect(await saved(value, old)).toBe(typed);
    });
  });

  it('takes no name, type or path for a secret that happens to read the same', async () => {
    setEnvironment({ DB_USER: 'postgres' });
    const first = '- { name: a, type: ./a.js, user: "${DB_USER}" }';
    const { source, project } = open(providers(first));
    const plugins = [{ type: './postgres.js', options: { user: 'postgres' } }];
    await update(source, (entries) => entries.push({ name: 'postgres', type: 'list', plugins }));
    expect(project.read('app.config.yaml')).toBe(
      providers(
        first,
        '- name: postgres',
        '  type: list',
        '  plugins:',
        '    - type: ./postgres.js',
        '      options:',
        '        user: "${DB_USER}"',
      ),
    );
  });

  it('keeps escaped text as text where it is edited or copied', async () => {
    setEnvironment({ who: 'a variable', KEY: 'hunter2' });
    const { source, project } = open('app: { text: "Hello $${who}", key: "${KEY}" }');
    await source.setSection('app', {
      text: 'Hi ${who}',
      key: 'hunter2',
      copy: '${who} $${who} hunter2',
    });
    expect(project.read('app.config.yaml')).toBe(
      'app: { text: "Hi $${who}", key: "${KEY}", copy: "$${who} $${who} ${KEY}" }',
    );
  });

  it('leaves no trace of a refused change that was made to the data of getSection', async () => {
    const { source } = open('composition: { watch: true }\nother: 1');
    const told: unknown[] = [];
    onTestEnd(source.subscribe('composition', (section) => told.push(section)));
    const section = Object.assign(source.getSection('composition') as object, { watch: 'often' });
    await expect(source.setSection('composition', section)).rejects.toThrow(/watch must be/);
    expect(source.getSection('composition')).toEqual({ watch: true });
    await source.setSection('other', 2);
    await source.setSection('composition', { watch: false });
    expect(await until(() => told.length > 0 && told)).toEqual([{ watch: false }]);
  });

  it('refuses a class in place of a name', async () => {
    await expect(open('a: 1').source.setSection(Object as never, {})).rejects.toMatchObject({
      code: 'INVALID_ARGUMENT',
    });
  });

  describe('over other files', () => {
    const files = {
      'app.config.yaml': 'extends: shared/base.yaml\n',
      'shared/base.yaml': providers(
        '- { name: a, type: list, plugins: [./a.js] }',
        '- { name: b, type: directory, path: ./b, pattern: x }',
      ),
      'app.config.test.yaml': providers('- { name: b, recursive: true }'),
    };

    it('writes only the difference from what is inherited', async () => {
      const { source, project } = open(files);
      await update(source, (entries) => {
        entries.shift();
        entries[0]!.enabled = false;
      });
      expect(project.read('app.config.yaml')).toBe(
        `extends: shared/base.yaml\n${providers('- $remove: a', '- name: b', '  enabled: false')}`,
      );
      expect(entriesOf(source)).toEqual([
        {
          name: 'b',
          type: 'directory',
          path: './b',
          pattern: 'x',
          recursive: true,
          enabled: false,
        },
      ]);
    });

    it.each<[string, (entries: Entry[]) => unknown, RegExp]>([
      [
        'an overlay decides',
        (entries) => (entries[1]!.recursive = false),
        /test.yaml:3:29 +CONFIG_CONFLICT\n.*\[1\].recursive is decided by another file/,
      ],
      [
        'a parent would bring back',
        (entries) => delete entries[1]!.pattern,
        /base.yaml:4:\d+ +CONFIG_CONFLICT/,
      ],
      ["a parent's order rules out", (entries) => entries.reverse(), /CONFIG_CONFLICT/],
      [
        'would change the meaning of a path',
        (entries) => (entries[0]!.plugins as string[]).push('x'),
        /base.yaml:3:\d+ +CONFIG_CONFLICT\n.*relative path/,
      ],
      ['is invalid', (entries) => (entries[0]!.plugns = []), /Did you mean plugins/],
    ])('refuses a change that %s, and writes nothing', async (_, change, message) => {
      const { source, project } = open(files);
      await expect(update(source, change)).rejects.toThrow(message);
      expect(project.read('app.config.yaml')).toBe(files['app.config.yaml']);
    });
  });

  it('writes a section to the file of its own', async () => {
    const { source, project } = open({
      'app.config.yaml': 'containers: di.json',
      'di.json': '{ "$schema": "s", "main": {} } // mine',
    });
    await source.setSection('containers', { main: { registrations: [{ type: 'A' }] } });
    expect(project.read('app.config.yaml')).toBe('containers: di.json');
    expect(project.read('di.json')).toBe(
      '{ "$schema": "s", "main": { "registrations": [{ "type": "A" }] } } // mine',
    );
  });

  it('creates the file, tells subscribers, removes a section, and writes through a link', async () => {
    const project = new Project();
    const source = new FileConfigurationSource(project.path('new.yaml'));
    const heard: unknown[] = [];
    const stop = source.subscribe('a', (value) => heard.push(value));
    await source.setSection('a', { b: 1 });
    await until(() => heard.length > 0).finally(stop);
    expect([heard, project.read('new.yaml')]).toEqual([[{ b: 1 }], 'a:\n  b: 1\n']);

    fs.chmodSync(source.file, 0o600);
    fs.symlinkSync('new.yaml', project.path('link.yaml'));
    const linked = new FileConfigurationSource(project.path('link.yaml'));
    await linked.setSection('c', 2);
    await linked.setSection('a', undefined);
    expect([project.read('new.yaml'), fs.statSync(source.file).mode & 0o777]).toEqual([
      'c: 2\n',
      0o600,
    ]);
  });

  it('switches to UTF-8 rather than lose a character', async () => {
    const { source, project } = open({ 'a.yaml': Buffer.from('a: é\n', 'latin1') });
    await source.setSection('b', 'Ω');
    expect(project.read('a.yaml')).toBe('a: é\nb: Ω\n');
  });

  it('says why it cannot write', async () => {
    const { source, project } = open({ 'app.config.js': 'exports.a = 1' });
    await expect(source.setSection('a', 2)).rejects.toThrow(/WRITE_FAILED\n.*program/);
    const lost = new FileConfigurationSource(project.path('no-folder/a.yaml'));
    await expect(lost.setSection('a', 2)).rejects.toThrow(/WRITE_FAILED\n.*ENOENT/);
  });

  it('leaves a whole file whenever the process is killed', async () => {
    const padding = `// ${'x'.repeat(300_000)}\n`;
    const project = new Project({
      'app.config.json': `${padding}{ "n": 0 }`,
      'main.js': `
        const source = require('plugin-block').ConfigurationSourceFactory.create();
        (async () => { for (;;) await source.setSection('n', source.getSection('n') + 1); })();`,
    });
    const count = () =>
      JSON.parse(project.read('app.config.json').slice(padding.length)).n as number;
    for (let round = 0; round < 3; round++) {
      const [start, { child, exited }] = [count(), project.start(['main.js'])];
      // Each look is one that a kill at that moment would have left behind.
      for (let seen = start; seen < start + 3 && child.exitCode === null; seen = count())
        await new Promise(setImmediate);
      child.kill('SIGKILL');
      await exited;
      expect(
        new FileConfigurationSource(project.path('app.config.json')).getSection('n'),
      ).toBeGreaterThan(start);
    }
  });
});

describe('the document', () => {
  it('can be read and replaced while it is broken, but not with another broken one', async () => {
    const { source } = open('\tbroken: "${A}"\n\ttoo: 1');
    const { text, revision } = source.readDocument();
    expect(text).toBe('\tbroken: "${A}"\n\ttoo: 1');
    await expect(source.writeDocument('composition: 5', revision)).rejects.toThrow(
      /CONFIG_INVALID/,
    );
    await source.writeDocument(providers('- { name: a, type: list }'), revision);
    expect(namesOf(source)).toEqual(['a']);
  });

  it('is not written over an edit that its writer has not seen', async () => {
    const { source, project } = open('a: 1');
    const { revision } = source.readDocument();
    project.write({ 'app.config.yaml': 'a: 2' });
    await expect(source.writeDocument('a: 3', revision)).rejects.toThrow(/CONFIG_CONFLICT/);
    expect(project.read('app.config.yaml')).toBe('a: 2');
  });

  it('is checked with its parents and its overlay, running no code and showing no variable', () => {
    setEnvironment({ PRIVATE: 'private:4321' });
    const { source, project } = open({
      'app.config.yaml': providers('- { name: a, type: list }'),
      'app.config.test.yaml': providers('- $remove: a'),
      'run.cjs': "require('fs').writeFileSync(__filename + '.ran', '')",
    });
    expect(source.checkDocument(source.readDocument().text)).toEqual([]);
    expect(source.checkDocument('')).toMatchObject([
      { reason: 'There is no inherited entry "a" to remove.' },
    ]);
    expect(source.checkDocument('extends: run.cjs')).toEqual([]);
    const metrix = `${source.readDocument().text}\nmetrix: { foo: 1 }`;
    expect(source.checkDocument(metrix, [MetrixSettings])).toMatchObject([
      { reason: 'metrix has no key "foo".' },
    ]);
    expect(fs.existsSync(project.path('run.cjs.ran'))).toBe(false);
    const messages = source
      .checkDocument('composition: { watch: "${PRIVATE}", providers: "${PRIVATE}" }')
      .join();
    expect(messages).toMatch(/but is "\*\*\*"[^]*no provider "\*\*\*"/);
  });
});
