import { spawn } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

export const packageRoot = join(__dirname, '../..');
const command = join(packageRoot, 'dist/lib/cli/bin.js');

type Files = Record<string, string | Uint8Array>;
type RunOptions = { input?: string; env?: Record<string, string | undefined>; cwd?: string };

const cleanups: (() => unknown)[] = [];
afterEach(async () => {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
});

/** Runs when the current test ends, last first. */
export function onTestEnd(cleanup: () => unknown) {
  cleanups.push(cleanup);
}

/** Polls until `check` gives something truthy without throwing. */
export async function until<T>(check: () => T | Promise<T>, timeout = 30_000) {
  const deadline = Date.now() + timeout;
  for (;;) {
    let failure;
    try {
      const value = await check();
      if (value) return value;
    } catch (error) {
      failure = error;
    }
    if (Date.now() > deadline) throw failure ?? new Error(`Never became true: ${check}`);
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
}

/** Starts Node. `stdout` and `stderr` grow as it prints; `exited` gives the whole result. */
export function startNode(args: string[], options: RunOptions = {}) {
  const env = { ...process.env, NODE_ENV: undefined, FORCE_COLOR: undefined, ...options.env };
  const child = spawn(process.execPath, args, { cwd: options.cwd, env });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  const exited = new Promise<typeof output & { status: number | null }>((resolve) =>
    child.on('close', (status) =>
      resolve({ stdout: output.stdout, stderr: output.stderr, status }),
    ),
  );
  if (options.input !== undefined) child.stdin.end(options.input);
  onTestEnd(() => (child.kill('SIGKILL'), exited));
  return Object.assign(output, { child, exited });
}

/** A temporary application with the built package installed, removed when the test ends. */
export class Project {
  readonly root = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'plugin-block-')));

  constructor(files: Files = {}) {
    onTestEnd(() => fs.rmSync(this.root, { recursive: true, force: true, maxRetries: 3 }));
    this.write({ 'package.json': '{ "name": "app", "private": true }', ...files });
    this.link('plugin-block', packageRoot);
  }

  path(...parts: string[]) {
    return join(this.root, ...parts);
  }

  write(files: Files) {
    for (const [name, content] of Object.entries(files)) {
      fs.mkdirSync(dirname(this.path(name)), { recursive: true });
      fs.writeFileSync(this.path(name), content);
    }
    return this;
  }

  read(name: string) {
    return fs.readFileSync(this.path(name), 'utf8');
  }

  remove(name: string) {
    fs.rmSync(this.path(name), { recursive: true });
  }

  /** Makes a package importable here; by default, the copy that this repository installed. */
  link(name: string, target = join(packageRoot, 'node_modules', name)) {
    const link = this.path('node_modules', name);
    fs.mkdirSync(dirname(link), { recursive: true });
    fs.symlinkSync(target, link, 'junction');
    return this;
  }

  start(args: string[], options: RunOptions = {}) {
    return startNode(args, { cwd: this.root, ...options });
  }

  node(args: string[], options: RunOptions = {}) {
    return this.start(args, { input: '', ...options }).exited;
  }

  startCommand(args: string[], options: RunOptions = {}) {
    return this.start([command, ...args], options);
  }

  /** Runs `plugin-block` to its end. */
  command(args: string[], options: RunOptions = {}) {
    return this.node([command, ...args], options);
  }
}
