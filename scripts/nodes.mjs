// Other versions of Node, for CI and the benchmarks. `node scripts/nodes.mjs MAJOR FOLDER` prints the program.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const run = (command, ...args) => execFileSync(command, args, { stdio: ['ignore', 2, 2] });

function fromCondaForge(major, prefix) {
  const channel = ['--override-channels', '--channel', 'conda-forge'];
  run(
    'micromamba',
    'create',
    '--quiet',
    '--yes',
    '--prefix',
    prefix,
    ...channel,
    `nodejs=${major}`,
  );
  return join(prefix, 'bin/node');
}

// Not published by the Node.js project, so only for a machine without micromamba.
function fromNpm(major, prefix) {
  const name = `node-${process.platform}-${process.arch}`;
  run('npm', 'install', '--prefix', prefix, '--no-audit', '--no-fund', `${name}@${major}`);
  return join(prefix, 'node_modules', name, 'bin/node');
}

/**
 * The program of a major version, installed under `folder` if it is not the one that runs. It has
 * a folder to itself, so putting that on the PATH replaces neither npm nor openssl.
 */
export function nodeOf(major, folder) {
  const program = join(folder, String(major), 'bin/node');
  if (existsSync(program)) return program;
  mkdirSync(dirname(program), { recursive: true });
  if (parseInt(process.versions.node) === Number(major)) symlinkSync(process.execPath, program);
  else {
    const install = spawnSync('micromamba', ['--version']).error ? fromNpm : fromCondaForge;
    symlinkSync(install(major, join(folder, String(major), 'installed')), program);
  }
  return program;
}

if (process.argv[1] === fileURLToPath(import.meta.url))
  console.log(nodeOf(process.argv[2], process.argv[3]));
