import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { followTutorial } from '../support/tutorial';
import { packed } from './support';

it('gives what the tutorial says at each step, from the tarball and an empty folder', async () => {
  const root = join(packed().scratch, 'shop');
  mkdirSync(root);
  await followTutorial(root);
});
