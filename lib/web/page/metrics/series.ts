import { signal } from '@preact/signals';
import type { Problem } from '../../protocol';
import { call } from '../api';
import { showView, status } from '../session';

export const SAMPLE_PAUSE = 1000;
export const MOST_SERIES = 24;
const MOST_SAMPLES = 900;

export interface Series {
  descriptor: string;
  unit?: string;
  problem?: Problem;
  /** Seconds since the epoch. */
  times: number[];
  values: (number | null)[];
}

const page = crypto.randomUUID();
const stored = sessionStorage.getItem('descriptors');
const blank = (descriptor: string): Series => ({ descriptor, times: [], values: [] });

export const series = signal<Series[]>(stored ? (JSON.parse(stored) as string[]).map(blank) : []);

/** What the field for descriptors holds. */
export const typed = signal('');

export function findMetrics(extension: string): void {
  typed.value = extension;
  showView('Metrics');
}

let chosen = stored !== null;
let following = false;

function choose(next: Series[]): void {
  chosen = true;
  series.value = next;
  sessionStorage.setItem('descriptors', JSON.stringify(next.map((one) => one.descriptor)));
}

/** Figures cost something, so none is asked for before the view has been opened once. */
export function chooseDefaults(): void {
  if (chosen) return;
  choose(['Runtime.Pluggedplugs', 'Runtime.Bytesinuse'].map(blank));
}

/** Resolves to the reason, if the descriptor cannot be plotted. */
export async function addSeries(descriptor: string): Promise<Problem | undefined> {
  const others = (): Series[] =>
    series.value.filter((one) => one.descriptor.toLowerCase() !== descriptor.toLowerCase());
  if (others().length < series.value.length) return;
  const descriptors = [descriptor, ...series.value.map((one) => one.descriptor)];
  const [reading] = await call('POST /api/readings', { page, descriptors });
  if (reading && 'problem' in reading) return reading.problem;
  choose([...others(), blank(descriptor)]);
  await sample();
}

export function removeSeries(descriptor: string): void {
  choose(series.value.filter((one) => one.descriptor !== descriptor));
}

export async function sample(): Promise<void> {
  const descriptors = series.value.map((one) => one.descriptor);
  // One more request after the last plot has gone tells the server to let go of its figure.
  if (!status.value || (descriptors.length === 0 && !following)) return;
  following = descriptors.length > 0;
  const readings = await call('POST /api/readings', { page, descriptors });
  series.value = series.value.map((one) => {
    const reading = readings[descriptors.indexOf(one.descriptor)];
    if (!reading) return one;
    const { value, unit, problem } = {
      value: null,
      unit: one.unit,
      problem: undefined,
      ...reading,
    };
    return {
      descriptor: one.descriptor,
      unit,
      problem,
      times: [...one.times.slice(1 - MOST_SAMPLES), Date.now() / 1000],
      values: [...one.values.slice(1 - MOST_SAMPLES), value],
    };
  });
}
