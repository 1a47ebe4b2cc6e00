import { fork } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { parse, stringify } from 'yaml';
import { makeProject } from '../../project.mjs';
import { TOKENS } from './clients.mjs';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

/** A copy of examples/shop, to be edited and run in a process of its own. */
export class RunningShop {
  folder = makeProject();
  /** All that it has written to standard error. */
  stderr = '';

  constructor() {
    fs.cpSync(here('../../../examples/shop'), this.folder, { recursive: true });
    fs.rmSync(join(this.folder, 'outbox.log'), { force: true });
    for (const name of ['on-runtime.ts', 'observed.cjs']) {
      fs.copyFileSync(here(name), join(this.folder, name));
    }
    for (const name of ['fastify', 'tsx', 'zod']) {
      const link = join(this.folder, 'node_modules', name);
      fs.symlinkSync(here(`../../../node_modules/${name}`), link, 'junction');
    }
    /** As data. An edit of it takes effect with `saveConfiguration`. */
    this.configuration = parse(this.read('app.config.yaml'));
    this.item('auth').options.tokens = [...TOKENS];
    this.item('rate-limit').options = { limit: 1e9, seconds: 86_400 };
  }

  item(name) {
    const { pluginProviders } = this.configuration.pluginConfiguration;
    return pluginProviders.flatMap((it) => it.plugins ?? []).find((it) => it.name === name);
  }

  read(file) {
    return fs.readFileSync(join(this.folder, file), 'utf8');
  }

  /** As an editor or a deployment does: in place, or by renaming a finished file over it. */
  write(file, text, byRename = true) {
    const path = join(this.folder, file);
    fs.writeFileSync(byRename ? `${path}.tmp` : path, text);
    if (byRename) fs.renameSync(`${path}.tmp`, path);
  }

  remove(file) {
    fs.rmSync(join(this.folder, file));
  }

  saveConfiguration(spoil = (text) => text) {
    this.write('app.config.yaml', spoil(stringify(this.configuration)));
  }

  /** `main` is main.ts for managers, or on-runtime.ts. */
  async start(main = 'main.ts') {
    this.saveConfiguration();
    this.child = fork(main, {
      cwd: this.folder,
      env: { ...process.env, PORT: '0' },
      execArgv: ['--expose-gc', '--import', 'tsx', '--require', here('probe.cjs')],
      silent: true,
    });
    this.exited = once(this.child, 'exit');
    process.on('exit', () => this.child.kill('SIGKILL'));
    this.child.stderr.setEncoding('utf8').on('data', (text) => (this.stderr += text));
    this.child.stdout.setEncoding('utf8').on('data', (text) => {
      this.url ??= /^Open at (\S+)/m.exec(text)?.[1];
    });
    await this.until('it opened', () => this.url);
  }

  /** Gives what the function of that name in probe.cjs returns. */
  async ask(question) {
    this.#checkAlive();
    this.child.send(question);
    const [answer] = await once(this.child, 'message', { signal: AbortSignal.timeout(60_000) });
    return answer;
  }

  async until(what, check) {
    for (const deadline = Date.now() + 60_000; !(await check()); await sleep(10)) {
      this.#checkAlive();
      if (Date.now() > deadline) throw this.#failure(`A minute passed before ${what}.`);
    }
  }

  /** Gives its exit code. It must end by itself. */
  async stop() {
    this.child.disconnect();
    this.child.kill('SIGTERM');
    const timer = setTimeout(() => this.child.kill('SIGKILL'), 30_000);
    const [code, signal] = await this.exited;
    clearTimeout(timer);
    return code ?? signal;
  }

  #checkAlive() {
    const ending = this.child.exitCode ?? this.child.signalCode;
    if (ending !== null) throw this.#failure(`The shop has ended with ${ending}.`);
  }

  #failure(reason) {
    return new Error(`${reason} Its last output:\n${this.stderr.slice(-3000)}`);
  }
}
