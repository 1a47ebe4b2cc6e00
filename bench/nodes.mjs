import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The program that `--node` means: a path, or a major version, which is installed from npm. */
export function findNode(choice) {
  if (!/^\d+$/.test(choice)) return choice;
  if (parseInt(process.versions.node) === Number(choice)) return process.execPath;
  const name = `node-${process.platform}-${process.arch}`;
  const prefix = fileURLToPath(new URL(`../node_modules/.cache/node-${choice}`, import.meta.url));
  const program = join(prefix, 'node_modules', name, 'bin/node');
  if (!existsSync(program)) {
    const args = ['install', '--prefix', prefix, '--no-audit', '--no-fund', `${name}@${choice}`];
    execFileSync('npm', args, { stdio: ['ignore', 2, 2] });
  }
  return program;
}
