import { basename } from 'node:path';
import type { PluginError } from '../../core/errors';
import { escapeHtml, GENERATOR, pageStart } from '../pages/html';
import { formatValue, printable } from '../text';
import { ChartSeries } from './chart';
import { printDebugLine } from './debug-lines';
import { LogFile } from './log-file';
import type { LogLayout, LogRow } from './log-writer';

export interface OpenLog {
  write(row: LogRow): void;
  close(): void;
}

type Report = (problem: PluginError) => void;

/** A spreadsheet runs a cell that begins like a formula, quoted or not, unless `'` comes first. */
function csvCell(text: string): string {
  // Where the list separator is a semicolon or a tab, a cell begins after each of those too.
  const inert = text.replace(/(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

export function openCsv({ columns, file = 'metrix.csv' }: LogLayout, report: Report): OpenLog {
  const header = `${['Time', ...columns.map(({ name }) => csvCell(name))].join(',')}\n`;
  const log = new LogFile(file, {
    owner: 'CSVLogWriter',
    header,
    contentsOf(text) {
      if (text.startsWith(header)) return 'same log';
      if (/^\ufeff?Time,/.test(text)) return 'other log';
      return /^\d{4}-[\d-]{5}T[\d:.]{12}Z(,(n\/a|[-+\d.e]+))+\n/.test(text) ? 'rows' : 'no log';
    },
    report,
  });
  return {
    write({ time, values }) {
      log.add(`${[new Date(time).toISOString(), ...values.map((it) => it ?? 'n/a')].join(',')}\n`);
      log.flush();
    },
    close: () => log.close(),
  };
}

export function openDebug({ columns, file }: LogLayout, report: Report): OpenLog {
  const log =
    file === undefined
      ? undefined
      : new LogFile(file, {
          owner: 'DebugLogWriter',
          header: '',
          contentsOf: (text) => (/^\d{4}-\d\d-\d\dT/.test(text) ? 'same log' : 'no log'),
          report,
        });
  return {
    write({ time, values }) {
      const cells = columns.map(({ name, unit }, at) => `${name}=${formatValue(values[at], unit)}`);
      const line = printable([new Date(time).toISOString(), ...cells].join('  '));
      if (!log) return printDebugLine(line);
      log.add(`${line}\n`);
      log.flush();
    },
    close: () => log?.close(),
  };
}

/** Drawing the charts costs more than a row does, so a busy log does it only this often. */
const REDRAW_MS = 1000;

/**
 * Rows are only ever added, and the charts after them are written anew, so the cost of a row does
 * not grow with the log. The style sheet shows the charts first.
 */
export function openHtml({ columns, file = 'metrix.html' }: LogLayout, report: Report): OpenLog {
  const title = `Metrix log: ${basename(file)}`;
  const heads = columns.map(({ name }) => `<th scope="col">${escapeHtml(name)}</th>`).join('');
  const newCharts = (): ChartSeries[] => columns.map((column) => new ChartSeries(column));
  // After a rotation, the charts of the new page begin with the rows that were not yet written.
  let [charts, unwritten] = [newCharts(), newCharts()];
  const log = new LogFile(file, {
    owner: 'HTMLLogWriter',
    header:
      `${pageStart(title)}<main class="log">\n<h1>${escapeHtml(title)}</h1>\n` +
      `<div class="scroll rows" tabindex="0"><table><thead><tr><th scope="col">Time (UTC)</th>${heads}</tr></thead><tbody>\n`,
    hasFooter: true,
    // A write into a file that has just been emptied leaves zeros before it.
    contentsOf: (text) =>
      text.includes(GENERATOR)
        ? 'other log'
        : text.startsWith('\0'.repeat(512))
          ? 'rows'
          : 'no log',
    footer(isNewFile) {
      if (isNewFile) charts = unwritten;
      unwritten = newCharts();
      const drawn = charts.map((it) => it.draw()).join('');
      return `</tbody></table></div>\n<section class="charts">\n${drawn}</section>\n</main>\n</body>\n</html>\n`;
    },
    report,
  });

  let timer: NodeJS.Timeout | undefined;
  let behind = false;
  const flush = (): void => {
    timer = behind ? setTimeout(flush, REDRAW_MS).unref() : undefined;
    if (behind) log.flush();
    behind = false;
  };
  process.on('exit', flush);
  return {
    write({ time, values }) {
      const cells = columns.map(({ unit }, at) => `<td>${formatValue(values[at], unit)}</td>`);
      log.add(`<tr><td>${new Date(time).toISOString()}</td>${cells.join('')}</tr>\n`);
      for (const series of [charts, unwritten])
        series.forEach((each, at) => each.add(time, values[at]));
      behind = true;
      if (!timer) flush();
    },
    close() {
      clearTimeout(timer);
      process.off('exit', flush);
      log.close();
    },
  };
}
