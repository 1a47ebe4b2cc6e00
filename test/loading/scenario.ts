import { transformSync } from '@swc/core';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as loading from '../../lib/loading';
import { packageRoot, Project } from '../support/project';
import { type Kit, makeKit } from './kit';

type Files = Record<string, string | Uint8Array>;
type Scenario = (kit: Kit) => unknown;
type Options = { link?: string[]; flags?: string[]; env?: Record<string, string> };

const kitSource = transformSync(readFileSync(join(__dirname, 'kit.ts'), 'utf8'), {
  jsc: { parser: { syntax: 'typescript' }, target: 'es2022' },
  module: { type: 'commonjs' },
}).code;

function projectOf(files: Files, { link = [] }: Options) {
  const project = new Project(files);
  for (const name of link) project.link(name);
  return project;
}

/** Runs `scenario` in a new process, and gives what it returned. It can use only its argument. */
export async function inProcess(project: Project, scenario: Scenario, options: Options = {}) {
  const lib = JSON.stringify(join(packageRoot, 'dist/lib/loading'));
  project.write({
    'scenario.cjs': `${kitSource}
      Promise.resolve(makeKit(__dirname, require(${lib}))).then(${String(scenario)})
        .then((result) => console.log(JSON.stringify(result ?? null)));`,
  });
  const run = await project.node([...(options.flags ?? []), 'scenario.cjs'], { env: options.env });
  expect({ stderr: run.stderr, status: run.status }).toEqual({ stderr: '', status: 0 });
  return JSON.parse(run.stdout);
}

export function itNatively(name: string, files: Files, scenario: Scenario, options: Options = {}) {
  it(name, async () => void (await inProcess(projectOf(files, options), scenario, options)));
}

/** The same behaviour in plain Node and inside Jest's sandbox. */
export function itEverywhere(
  name: string,
  files: Files,
  scenario: Scenario,
  options: Options = {},
) {
  itNatively(name, files, scenario, options);
  it(`${name}, under Jest too`, async () => {
    const { root } = projectOf(files, options);
    await scenario(makeKit(root, loading));
  });
}
