import { PassThrough, Readable } from 'node:stream';
import type { Runtime } from '../../lib';
import { openConsole } from '../../lib/cli/console';

export function capture() {
  const stream = Object.assign(new PassThrough(), { text: '' });
  return stream.setEncoding('utf8').on('data', (text) => (stream.text += text));
}

/** Runs a script in a console of its own. */
export async function script(runtime: Runtime, ...lines: string[]) {
  const [output, errorOutput] = [capture(), capture()];
  const input = Readable.from([lines.join('\n')]);
  const { failures } = await openConsole(runtime, { input, output, errorOutput });
  return { failures, stdout: output.text, stderr: errorOutput.text, rows: cells(output.text) };
}

/** Each line as its cells, without the rules under headings. */
export function cells(text: string) {
  const lines = text.split('\n').filter((line) => /[^- ]/.test(line));
  return lines.map((line) => line.trim().split(/ {2,}/));
}
