import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { freePorts } from './ports';
import { onTestEnd, packageRoot, until } from './project';

const END = '<end of command>';

/** A shell. What it prints is taken from the front of `unread`. */
class Terminal {
  unread = '';
  private readonly shell;

  constructor(cwd: string, port: number) {
    const plain = { NODE_ENV: undefined, FORCE_COLOR: undefined, JEST_WORKER_ID: undefined };
    const env = { ...process.env, ...plain, PORT: `${port}`, no_proxy: 'localhost,127.0.0.1' };
    this.shell = spawn('bash', { cwd, env, detached: true });
    this.shell.stdout.setEncoding('utf8').on('data', (text) => (this.unread += text));
    // As on a real terminal, Ctrl-C spares the shell, and curl shows no progress.
    this.shell.stdin.write('exec 2>&1; trap : INT; curl() { command curl -sS "$@"; }\n');
    const closed = once(this.shell, 'close');
    onTestEnd(() => (this.signal('SIGKILL'), closed));
  }

  type(command: string) {
    this.shell.stdin.write(`{ ${command}\n} < /dev/null; echo "${END} $?"\n`);
  }

  signal(name: NodeJS.Signals) {
    process.kill(-this.shell.pid!, name);
  }

  /** Waits for the text, and takes all up to its end. */
  read(pattern: string, timeout = 60_000) {
    return until(() => {
      const match = new RegExp(pattern).exec(this.unread);
      if (!match) throw new Error(`Expected ${pattern} in:\n${this.unread}`);
      this.unread = this.unread.slice(match.index + match[0].length);
      return match;
    }, timeout);
  }

  async finish() {
    const [, output, status] = await this.read(`^([^]*?)${END} (\\d+)\n`, 300_000);
    return { output: output.trim(), status: Number(status) };
  }
}

const patternOf = (shown: string) =>
  shown
    .trim()
    .replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')
    .replace(/\n?…\n?/g, '[^]*?');

function applyDiff(text: string, diff: string) {
  for (const hunk of diff.split(/^@@\n/m)) {
    const without = (sign) =>
      hunk.replace(new RegExp(`^\\${sign}.*\n`, 'gm'), '').replace(/^./gm, '');
    const parts = text.split(without('+'));
    if (parts.length !== 2) throw new Error(`This fits in ${parts.length - 1} places:\n${hunk}`);
    text = parts.join(without('-'));
  }
  return text;
}

function expectTheExample(root: string) {
  const example = join(packageRoot, 'examples/shop');
  const files = fs.readdirSync(example, { recursive: true, encoding: 'utf8' });
  for (const file of files.filter((name) => /\.(ts|yaml)$/.test(name))) {
    const [built, shipped] = [root, example].map((it) => fs.readFileSync(join(it, file), 'utf8'));
    if (file.endsWith('.yaml')) expect(parse(built)).toEqual(parse(shipped));
    else expect(built).toBe(shipped);
  }
}

/**
 * Does in `root` what docs/tutorial.md says, on a free port, and fails where the result differs.
 *
 * A block after a paragraph that ends in a file's name is that file, or a diff to it. Any other code
 * is quoted from a file that is there. In a `console` block each command must print what follows it.
 * With `terminal=N` the command is left running, and what is shown must appear sooner or later.
 */
export async function followTutorial(root: string, skips = (_command: string) => false) {
  const [port] = await freePorts(1);
  const page = fs
    .readFileSync(join(packageRoot, 'docs/tutorial.md'), 'utf8')
    .replaceAll(':3000', `:${port}`);
  const read = (file) => fs.readFileSync(join(root, file), 'utf8');
  const terminals: Record<string, Terminal> = {};
  const seen = { isTheExample: false, placed: 0 };

  for (const [, prose, info, text] of page.matchAll(/([^]*?)^```(.+)\n([^]*?)^```$/gm)) {
    if (prose.includes('You now have all of examples/shop.')) {
      expectTheExample(root);
      seen.isTheExample = true;
    }
    if (prose.includes('`outbox.log` has a line for each')) {
      expect(read('outbox.log').trim().split('\n')).toHaveLength(seen.placed + 1);
    }

    const file = /`([\w./-]+\.\w+)`:\s*$/.exec(prose)?.[1];
    if (file) {
      fs.writeFileSync(join(root, file), info === 'diff' ? applyDiff(read(file), text) : text);
    } else if (!info.startsWith('console')) {
      const sources = fs.readdirSync(root).filter((name) => name.endsWith('.ts'));
      expect(sources.map(read).join('')).toContain(text);
    } else {
      const terminal = (terminals[info] ??= new Terminal(root, port));
      for (const step of text.split(/^(?=\$ |\^C$)/m)) {
        const [, command, interrupt, shown] = /^(?:\$ (.*)\n|(\^C)\n)?([^]*)/.exec(step)!;
        if (command && skips(command)) continue;
        if (command) terminal.type(command);
        if (interrupt) terminal.signal('SIGINT');
        if (info !== 'console' && !interrupt) {
          await terminal.read(patternOf(shown));
          continue;
        }
        const { output, status } = await terminal.finish();
        expect(output).toMatch(new RegExp(interrupt ? patternOf(shown) : `^${patternOf(shown)}$`));
        const showsProblem = /[A-Z]_[A-Z]+$/m.test(shown);
        expect({ step, output, failed: status !== 0 }).toEqual({
          step,
          output,
          failed: showsProblem,
        });
        seen.placed ||= Number(/placed: (\d+)/.exec(output)?.[1] ?? 0);
      }
    }
  }
  expect(seen.isTheExample).toBe(true);
  expect(seen.placed).toBeGreaterThanOrEqual(100);
}
