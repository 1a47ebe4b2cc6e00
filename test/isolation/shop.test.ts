import { join } from 'node:path';
import { packageRoot, startNode } from '../support/project';

it('keeps the shop serving while its isolated plugin dies in every way, and leaves no process', async () => {
  const soak = join(packageRoot, 'bench/soak/run.mjs');
  const { stdout, stderr, status } = await startNode([soak, 'shop-isolated', '--changes', '5'])
    .exited;
  expect({ stderr, status }).toEqual({ stderr: '', status: 0 });
  expect(stdout).toContain('5 accidents (exit 1, throw 1, spin 1, eat 1, kill 1)');
}, 180_000);
