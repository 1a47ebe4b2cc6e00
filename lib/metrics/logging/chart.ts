import { escapeHtml } from '../pages/html';
import { formatValue } from '../text';
import type { LogColumn } from './log-writer';

interface Point {
  readonly time: number;
  readonly value: number | undefined;
}

const [WIDTH, HEIGHT] = [600, 200];
const PLOT = { left: 72, right: 592, top: 12, bottom: 172 };
const SLICES = 260;

/** One column of a log as a step chart, in memory that does not grow with the log. */
export class ChartSeries {
  #points: Point[] = [];

  constructor(private readonly column: LogColumn) {}

  add(time: number, value: number | undefined): void {
    // The clock may be set back.
    this.#points.push({ time: Math.max(time, this.#points.at(-1)?.time ?? time), value });
    if (this.#points.length > SLICES * 20) this.#points = thin(this.#points);
  }

  draw(): string {
    const { name, unit } = this.column;
    const points = this.#points.length > SLICES ? thin(this.#points) : this.#points;
    const values = points.flatMap(({ value }) => value ?? []);
    const [least, most] = [Math.min(...values), Math.max(...values)];
    const show = (value: number | undefined): string => formatValue(value, unit);
    const summary =
      values.length === 0
        ? 'no value so far'
        : `last ${show(values.at(-1))}, least ${show(least)}, most ${show(most)}` +
          (unit === undefined || unit === 'count' ? '' : ` (${unit})`);
    return (
      `<figure><figcaption><b>${escapeHtml(name)}</b><span class="faint">${escapeHtml(summary)}</span></figcaption>\n` +
      `<svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${escapeHtml(`${name}: ${summary}`)}">` +
      (values.length > 0
        ? plot(points, least, most, unit)
        : `<text x="${WIDTH / 2}" y="${HEIGHT / 2}" text-anchor="middle">n/a</text>`) +
      '</svg></figure>\n'
    );
  }
}

/** Keeps the ends and the extremes of each slice of time, so that no peak and no gap is lost. */
function thin(points: readonly Point[]): Point[] {
  const begin = points[0]!.time;
  const width = (points.at(-1)!.time - begin) / SLICES || 1;
  const slices = new Map<number, Point[]>();
  for (const point of points) {
    const index = Math.floor((point.time - begin) / width);
    if (!slices.get(index)?.push(point)) slices.set(index, [point]);
  }
  return [...slices.values()].flatMap((slice) => {
    const known = slice.filter(({ value }) => value !== undefined);
    const latest = known.at(-1);
    known.sort((a, b) => a.value! - b.value!);
    const gap = slice.find(({ value }) => value === undefined);
    const kept = new Set([slice[0], slice.at(-1), latest, known[0], known.at(-1), gap]);
    return slice.filter((point) => kept.has(point));
  });
}

function plot(
  points: readonly Point[],
  least: number,
  most: number,
  unit: string | undefined,
): string {
  const { left, right, top, bottom } = PLOT;
  const ticks = ticksFor(unit === 'timestamp' ? least : Math.min(0, least), most, unit);
  const [low, high] = [ticks[0]!, ticks.at(-1)!];
  const [begin, end] = [points[0]!.time, points.at(-1)!.time];
  const x = (time: number): string =>
    (left + ((time - begin) / (end - begin || 1)) * (right - left)).toFixed(1);
  const y = (value: number): string =>
    (bottom - ((value - low) / (high - low)) * (bottom - top)).toFixed(1);

  let path = '';
  let drawing = false;
  for (const { time, value } of points) {
    if (drawing) path += `H${x(time)}`;
    if (value !== undefined) path += drawing ? `V${y(value)}` : `M${x(time)} ${y(value)}h0`;
    drawing = value !== undefined;
  }
  if (drawing) path += `H${right}`;

  const grid = ticks.map(
    (tick) =>
      `<line x1="${left}" x2="${right}" y1="${y(tick)}" y2="${y(tick)}"/>` +
      `<text x="${left - 8}" y="${y(tick)}" dy="4" text-anchor="end">${tickLabel(tick, unit)}</text>`,
  );
  const clock = (time: number): string => {
    const text = new Date(time).toISOString().replace('T', ' ');
    return end - begin < 60_000 ? text.slice(11, 23) : text.slice(0, 19);
  };
  return (
    `${grid.join('')}<text x="${left}" y="${HEIGHT - 8}">${clock(begin)}</text>` +
    `<text x="${right}" y="${HEIGHT - 8}" text-anchor="end">${clock(end)}</text><path d="${path}"/>`
  );
}

/** Round values, from at or below `low` to at or above `high`. */
function ticksFor(low: number, high: number, unit: string | undefined): number[] {
  const finest = unit === 'timestamp' ? 1000 : unit === 'count' || unit === 'bytes' ? 1 : 1e-9;
  const rough = Math.max((high - low || 1) / 4, finest);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.floor(low / step);
  const steps = Math.max(1, Math.ceil(high / step) - first);
  return Array.from({ length: steps + 1 }, (_, index) => (first + index) * step);
}

const SHORT = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });

function tickLabel(value: number, unit: string | undefined): string {
  if (unit === 'timestamp') return formatValue(value, unit).slice(11, 19);
  if (unit !== 'bytes') return SHORT.format(value);
  const power = Math.min(4, Math.floor(Math.log10(Math.abs(value) || 1) / 3));
  return `${formatValue(value / 1000 ** power)} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`;
}
