import { entryPoints } from '../support/manifest';
import { packageRoot, startNode } from '../support/project';

it.each(entryPoints)('keeps the names of the classes and functions of %s', async (entry) => {
  const script = `
    const functions = Object.entries(require('${entry}')).filter(([, it]) => typeof it === 'function');
    console.log(JSON.stringify(functions.map(([key, { name }]) => [key, name])));`;
  const { stdout } = await startNode(['-e', script], { cwd: packageRoot }).exited;
  const names = JSON.parse(stdout);
  expect(names).not.toEqual([]);
  expect(names.filter(([key, name]) => key !== name)).toEqual([]);
});
