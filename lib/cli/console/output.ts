import { inspect } from 'node:util';
import { maskSecrets } from '../../core/secrets';
import { printable, widthOf } from '../../metrics/text';
import { Amount, cellText, isBuiltInElement, isElement, type Row, rowOf } from './rows';

/** Text that may hold anything, as lines that are safe to send to a terminal. */
export function safeLines(text: string): string[] {
  return text.split(/\r?\n/).map((line) => printable(line.replaceAll('\t', '  ')));
}

/** Numbers are set to the right. A table with no rows has no lines. */
export function tableLines(rows: readonly Row[]): string[] {
  if (rows.length === 0) return [];
  const columns = [...new Set(rows.flatMap(Object.keys))].map((key) => {
    const values = rows.map((row) => (Object.hasOwn(row, key) ? row[key] : undefined));
    const numeric = values.some((it) => typeof it === 'number' || it instanceof Amount);
    const cells = [key, ...values.map(cellText)].map(printable);
    const width = cells.reduce((widest, cell) => Math.max(widest, widthOf(cell)), 0);
    cells.splice(1, 0, '-'.repeat(widthOf(cells[0]!)));
    return cells.map((cell) => {
      const padding = ' '.repeat(width - widthOf(cell));
      return numeric ? padding + cell : cell + padding;
    });
  });
  return (columns[0] ?? []).map((_, line) =>
    columns
      .map((cells) => cells[line])
      .join('  ')
      .trimEnd(),
  );
}

/** Text is printed as it is, and each run of like objects as a table. */
export function render(values: readonly unknown[]): string[] {
  const blocks: { shape: string; values: unknown[] }[] = [];
  for (const value of values) {
    const shape = typeof value !== 'object' ? 'text' : isElement(value) ? value.kind : 'object';
    if (blocks.at(-1)?.shape === shape) blocks.at(-1)!.values.push(value);
    else blocks.push({ shape, values: [value] });
  }
  return blocks.flatMap(({ shape, values }, index) => [
    ...(index > 0 ? [''] : []),
    ...(shape === 'text'
      ? values.flatMap((it) => safeLines(typeof it === 'string' ? it : inspect(it)))
      : dividedTable(values)),
  ]);
}

/** Where the built-in elements follow all of the application's own, a heading sets them off. */
function dividedTable(values: readonly unknown[]): string[] {
  const lines = tableLines(values.map(rowOf));
  const own = values.findIndex(isBuiltInElement);
  if (own > 0 && values.slice(own).every(isBuiltInElement)) {
    lines.splice(own - values.length, 0, '', 'Built in:');
  }
  return lines;
}

/** What a plugin's own command gives may repeat its options, and those may be secrets. */
export function masked(value: unknown): unknown {
  if (typeof value === 'string') return maskSecrets(value);
  if (typeof value !== 'object' || isElement(value)) return value;
  const cells = Object.entries(rowOf(value)).map(([key, cell]) => {
    const text = cell instanceof Amount ? '' : cellText(cell);
    return [key, maskSecrets(text) === text ? cell : maskSecrets(text)];
  });
  return Object.fromEntries(cells);
}
