import * as fs from 'node:fs';
import { decode } from '../../lib/configuration/syntax/encoding';
import { Project } from '../support/project';
import { open } from './support';

const titled = (hex: string) =>
  Buffer.concat([Buffer.from('a: 1\ntitle: '), Buffer.from(hex, 'hex'), Buffer.from('\n')]);
const GREETING = 'cff0e8e2e5f2';

const foreign = [
  ['Windows-1251', 'Да', 'c4e0'],
  ['KOI8-R', 'Привет', 'f0d2c9d7c5d4'],
  ['DOS 866', 'мир', 'aca8e0'],
  ['Windows-1253', 'Γειά', 'c3e5e9dc'],
  ['Windows-1250', 'hasło', '686173b36f'],
  ['Windows-1250', 'město', '6dec73746f'],
  ['Windows-1254', 'şifre', 'fe69667265'],
  ['Shift JIS', '日本', '93fa967b'],
  ['EUC-JP', '設定', 'c0dfc4ea'],
  ['GBK', '你好', 'c4e3bac3'],
  ['Big5', '中文', 'a4a4a4e5'],
  ['EUC-KR', '서울', 'bcadbfef'],
  ['ISO-2022-JP', '設定', '1b2442405f446a1b2842'],
];

it('warns once of each file in another code page, with the line, and still opens it', async () => {
  const names = foreign.map((_, index) => `${index}.yaml`);
  const files = foreign.map(([, , hex], index) => [names[index], titled(hex!)]);
  const project = new Project({ ...Object.fromEntries(files), 'western.yaml': titled('636166e9') });
  const program = `for (const file of process.argv.slice(1))
    console.log(new (require('plugin-block').FileConfigurationSource)(file).getSection('a'))`;
  // The second run starts from the cache.
  for (let run = 0; run < 2; run++) {
    const { stdout, stderr } = await project.node([
      '-e',
      program,
      ...names,
      ...names,
      'western.yaml',
    ]);
    expect(stdout).toBe('1\n'.repeat(2 * names.length + 1));
    expect(stderr.match(/\w+\.yaml(?=:2:\d+ .*\n.*\n.*save it as UTF-8)/g)).toEqual(names);
  }
});

it.each([
  'Größe der Straße',
  'déjà vu, très bien, à la fenêtre, « où ça ? »',
  '¿Qué tal, señor? ¡Hola!',
  'configuração e opções',
  'città, perché, più, così',
  'Søren spiser blåbær på Ærø',
  'Hyvää päivää',
  '© Acme, 10 m², 20 °C, £5, § 5',
])('takes "%s" for Windows-1252', (text) => {
  expect(decode(Buffer.from(text, 'latin1'), 'a.yaml')).toMatchObject({
    text,
    encoding: { isGuess: false },
  });
});

it('saves a file in another code page with its bytes, and refuses to convert them', async () => {
  const { source } = open({ 'a.yaml': titled(GREETING) });
  await source.setSection('a', 2);
  const saved = fs.readFileSync(source.file);
  expect(new TextDecoder('windows-1251').decode(saved)).toBe('a: 2\ntitle: Привет\n');

  await expect(source.setSection('b', 'мир')).rejects.toThrow(/WRITE_FAILED\n.*code page/);
  expect(fs.readFileSync(source.file)).toEqual(saved);

  await source.setSection('title', 'Привет');
  expect(fs.readFileSync(source.file, 'utf8')).toBe('a: 2\ntitle: Привет\n');
});
