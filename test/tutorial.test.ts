import { chmodSync } from 'node:fs';
import { Project } from './support/project';
import { followTutorial } from './support/tutorial';

it('gives what the tutorial says at each step, with the packages of this repository', async () => {
  const command = 'node_modules/.bin/plugin-block';
  const project = new Project({
    [command]: '#!/bin/sh\nexec node node_modules/plugin-block/dist/lib/cli/bin.js "$@"\n',
  });
  chmodSync(project.path(command), 0o755);
  for (const name of ['fastify', 'zod', 'tsx']) project.link(name);
  await followTutorial(project.root, (line) => line.startsWith('npm install'));
}, 300_000);
