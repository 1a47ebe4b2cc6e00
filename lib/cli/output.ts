import { StringDecoder } from 'node:string_decoder';
import { type PluginError, splitErrors, terminalText } from '../core/errors';
import { maskSecrets } from '../core/secrets';
import { escapeControls } from '../core/wording';

type Stream = NodeJS.WriteStream;
const styles = { bold: [1, 22], dim: [2, 22], red: [31, 39], green: [32, 39] } as const;

const writeResult = process.stdout.write.bind(process.stdout);
const writeNote = process.stderr.write.bind(process.stderr);

/** The start of a line that a plugin is printing, and how many ms it may wait for the rest. */
let unfinished = '';
const LINE_WAIT = 100;

/** A result, on standard output. Pass users' text through `harmless` first. */
export function print(line: string): void {
  writeResult(`${line}\n`);
}

export function jsonText(value: unknown): string {
  // JSON escapes the first 32 control characters by itself, but not those that follow DEL.
  return escapeControls(JSON.stringify(value, null, 2), '\n');
}

export function printJson(value: unknown): void {
  print(jsonText(value));
}

/** Anything but a result, on standard error. */
export function note(line: string): void {
  flush();
  writeNote(`${line}\n`);
}

export function printProblem(problem: PluginError): void {
  for (const each of splitErrors(problem)) {
    const [heading = '', ...rest] = terminalText(each).split('\n');
    note([paint('red', heading, process.stderr), ...rest, ''].join('\n'));
  }
}

/** One line of somebody else's text, with nothing in it that a terminal would obey. */
export function harmless(text: string): string {
  return escapeControls(text);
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

/** Lines of somebody else's text, masked and harmless. Colours are dropped. */
export function safeText(text: string): string {
  // eslint-disable-next-line no-control-regex
  const plain = text.replace(/\x1b\[[\d;]*m/g, '').replaceAll('\r\n', '\n');
  return escapeControls(maskSecrets(plain), '\n\t');
}

/** From now on, what plugins print goes to standard error, as safe text. Only `print` gives results. */
export function reserveStdout(): void {
  const decoder = new StringDecoder();
  const divert = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
    const encoding = rest.find((each) => typeof each === 'string') as BufferEncoding | undefined;
    const done = rest.find((each) => typeof each === 'function') as (() => void) | undefined;
    const text = decoder.write(typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk);
    // A secret may come in two writes, so an unfinished line waits a moment for its end.
    const end = text.lastIndexOf('\n') + 1;
    const lines = end > 0 ? unfinished + text.slice(0, end) : '';
    if (unfinished === '' || end > 0) flushSoon.refresh();
    unfinished = end > 0 ? text.slice(end) : unfinished + text;
    return writeNote(safeText(lines), done);
  };
  const flushSoon = setTimeout(flush, LINE_WAIT).unref();
  process.on('exit', flush);
  process.stdout.write = process.stderr.write = divert;
}

function flush(): void {
  if (unfinished !== '') writeNote(safeText(unfinished));
  unfinished = '';
}

/** Shows our warnings as problems are shown, and lets a reader close the pipe early. */
export function prepareOutput(): void {
  const standard = process.listeners('warning');
  process.removeAllListeners('warning').on('warning', (warning) => {
    if (warning.name === 'PluginWarning')
      return note(`${escapeControls(warning.message, '\n\t')}\n`);
    for (const key of ['name', 'message', 'stack', 'detail']) {
      const text: unknown = Reflect.get(warning, key);
      if (typeof text === 'string') Reflect.set(warning, key, safeText(text));
    }
    for (const listener of standard) listener(warning);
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
  flush();
  await Promise.all(
    [writeResult, writeNote].map((write) => new Promise((done) => write('', done))),
  );
  process.exit(status);
}
