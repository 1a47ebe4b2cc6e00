import { execFile, spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { manifest } from '../support/manifest';

/** Where pack.ts has left the package. The folder is removed when all tests have run. */
export function packed() {
  const scratch = process.env.PACKAGE_TEST_FOLDER!;
  const tarball = join(scratch, `${manifest.name}-${manifest.version}.tgz`);
  return { scratch, tarball, repository: join(scratch, 'repository') };
}

export const quietly = ['--prefer-offline', '--no-audit', '--no-fund'];

function optionsFor(cwd: string) {
  const env = { ...process.env, NODE_ENV: undefined, JEST_WORKER_ID: undefined };
  return { cwd, env, encoding: 'utf8', timeout: 600_000 } as const;
}

/** Gives standard output, and fails with all that was printed unless the command succeeds. */
export function run(cwd: string, command: string, ...args: string[]) {
  const { status, stdout, stderr, error } = spawnSync(command, args, optionsFor(cwd));
  if (status !== 0) throw new Error(`${command} ${args.join(' ')}\n${error ?? stdout + stderr}`);
  return stdout;
}

/** The same, for a command that talks to a server in this process. */
export function runAsync(cwd: string, command: string, ...args: string[]) {
  return new Promise<string>((resolve, reject) => {
    execFile(command, args, optionsFor(cwd), (error, stdout) =>
      error ? reject(new Error(`${error.message}\n${stdout}`)) : resolve(stdout),
    );
  });
}

export function write(file: string, content: string | Uint8Array) {
  fs.mkdirSync(dirname(file), { recursive: true });
  fs.writeFileSync(file, content);
}

export function writeAll(root: string, files: Record<string, string>) {
  for (const [name, text] of Object.entries(files)) write(join(root, name), text);
}

/** Installs one package in a folder of its own, and gives the path of its command. */
export function installTool(release: string, command: string) {
  const folder = join(packed().scratch, `tool-${command}`);
  write(join(folder, 'package.json'), '{}');
  run(folder, 'npm', 'install', ...quietly, release);
  return join(folder, 'node_modules/.bin', command);
}
