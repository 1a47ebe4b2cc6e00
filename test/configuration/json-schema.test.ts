import Ajv from 'ajv';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import schema from '../../schemas/app.config.schema.json';
import { packageRoot, Project } from '../support/project';
import { providers } from './support';

const accepts = new Ajv({ allowUnionTypes: true, strictTypes: false }).compile(schema);

it.each([
  '',
  'pluginConfiguration:\n  pluginProviders:\ncontainers:\napp: [1]',
  'extends: [a.yaml, b.yaml]\ncontainers: { $file: c.yaml }\ncomposition: { watch: "${WATCH}" }',
  providers('- { name: a, type: directory, path: p, recursive: "${DEEP:-no}", enabled: yes }'),
  providers('- { name: a, type: list, plugins: [a, { type: b, as: factory, options: [1] }] }'),
  providers(
    '- { name: a, type: ./mine.js, anything: 1 }',
    '- { name: b, enabled: false }',
    '- $remove: c',
  ),
  'containers: { c: { registrations: [{ type: A, lifetime: "${L}", arguments: [{ value: null }, { all: B }] }] } }',
])('accepts %j', (text) => {
  expect([accepts(parse(text)), accepts.errors]).toEqual([true, null]);
});

it.each([
  'pluginConfiguration: { onError: ignore }',
  providers('- { type: list }'),
  providers('- { name: a, type: list, plugns: [] }'),
  providers('- { name: a, type: directory, recursive: sometimes }'),
  'containers: { c: { registrations: [{ type: A, arguments: [5] }] } }',
])('rejects %j', (text) => {
  expect(accepts(parse(text))).toBe(false);
});

it('fails its check once the zod schemas say something else', async () => {
  const project = new Project().link('zod').link('tsx');
  fs.cpSync(join(packageRoot, 'schemas'), project.path('schemas'), { recursive: true });
  const check = () => project.node(['--import', 'tsx', 'schemas/generate.mjs', '--check']);
  expect(await check()).toMatchObject({ status: 0 });
  project.write({
    'schemas/sections.ts': project.read('schemas/sections.ts').replace("'skip'", "'ignore'"),
  });
  expect(await check()).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('out of date'),
  });
});
