import { type PluginError, splitErrors } from '../core/errors';
import { maskSecrets } from '../core/secrets';

type Stream = NodeJS.WriteStream;
const styles = { bold: [1, 22], dim: [2, 22], red: [31, 39], green: [32, 39] } as const;

const writeResult = process.stdout.write.bind(process.stdout);
const writeNote = process.stderr.write.bind(process.stderr);

/** A result, on standard output. Pass users' text through `harmless` first. */
export function print(line: string): void {
  writeResult(`${line}\n`);
}

export function printJson(value: unknown): void {
  // JSON escapes the first 32 control characters by itself, but not those that follow DEL.
  print(escapeControls(JSON.stringify(value, null, 2), /\n/));
}

/** Anything but a result, on standard error. */
export function note(line: string): void {
  writeNote(`${line}\n`);
}

export function printProblem(problem: PluginError): void {
  for (const { message } of splitErrors(problem)) {
    const [heading = '', ...rest] = escapeControls(message, /[\n\t]/).split('\n');
    note([paint('red', heading, process.stderr), ...rest, ''].join('\n'));
  }
}

/** One line of somebody else's text, with nothing in it that a terminal would obey. */
export function harmless(text: string): string {
  return escapeControls(text, /$^/);
}

function escapeControls(text: string, allowed: RegExp): string {
  return text.replace(/[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu, (character) =>
    allowed.test(character)
      ? character
      : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function paint(
  style: keyof typeof styles,
  text: string,
  stream: Stream = process.stdout,
): string {
  if (!stream.isTTY || process.env.NO_COLOR || process.env.TERM === 'dumb') return text;
  const [on, off] = styles[style];
  return `\x1b[${on}m${text}\x1b[${off}m`;
}

export function printTable(
  headings: readonly string[],
  rows: readonly (readonly string[])[],
): void {
  const cells = [headings, ...rows].map((row) => row.map(harmless));
  const widths = headings.map((_, column) =>
    cells.reduce((widest, row) => Math.max(widest, row[column]!.length), 0),
  );
  const lines = cells.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column]!))
      .join('  ')
      .trimEnd(),
  );
  print([paint('bold', lines[0]!), ...lines.slice(1)].join('\n'));
}

/** From now on, what plugins print goes to standard error, masked. Only `print` gives results. */
export function reserveStdout(): void {
  const divert = (chunk: string | Uint8Array, ...rest: unknown[]): boolean =>
    Reflect.apply(writeNote, undefined, [
      typeof chunk === 'string' ? maskSecrets(chunk) : chunk,
      ...rest,
    ]) as boolean;
  process.stdout.write = process.stderr.write = divert;
}

/** Shows our warnings as problems are shown, and lets a reader close the pipe early. */
export function prepareOutput(): void {
  const standard = process.listeners('warning');
  process.removeAllListeners('warning').on('warning', (warning) => {
    if (warning.name === 'PluginWarning') note(`${escapeControls(warning.message, /[\n\t]/)}\n`);
    else for (const listener of standard) listener(warning);
  });
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', (error: NodeJS.ErrnoException) => {
      if (error.code === 'EPIPE' || stream === process.stderr) return;
      note(`Cannot write the result: ${error.message}`);
      process.exit(1);
    });
  }
}

/** Pipes are written asynchronously on some systems, so both are drained first. */
export async function exit(status: number): Promise<never> {
  await new Promise(setImmediate);
  await Promise.all(
    [writeResult, writeNote].map((write) => new Promise((done) => write('', done))),
  );
  process.exit(status);
}
