import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import UPlot from 'uplot';
import { quantity } from '../format';
import { dark, themeValue } from '../theme';
import { removeSeries, type Series } from './series';

const HEIGHT = 150;
const wholeSteps = Array.from({ length: 15 }, (_, n) => [1, 2, 5].map((m) => m * 10 ** n)).flat();
const byteSteps = Array.from({ length: 45 }, (_, n) => 2 ** n);
const clock = (seconds: number): string =>
  new Date(seconds * 1000).toLocaleTimeString(undefined, { hourCycle: 'h23' });

export function Plot({ series }: { series: Series }): VNode {
  const { descriptor, unit, times, values } = series;
  const container = useRef<HTMLDivElement>(null);
  const plot = useRef<UPlot>(null);
  const [pointed, setPointed] = useState<number>();

  useLayoutEffect(() => {
    const element = container.current!;
    const chart = new UPlot(options(unit, element.clientWidth, setPointed), [[], []], element);
    plot.current = chart;
    const observer = new ResizeObserver(() =>
      chart.setSize({ width: element.clientWidth, height: HEIGHT }),
    );
    observer.observe(element);
    return () => {
      observer.disconnect();
      chart.destroy();
    };
  }, [unit, dark.value]);
  useLayoutEffect(() => plot.current!.setData([times, values]), [series, dark.value]);

  const time = times[pointed ?? -1];
  return (
    <figure class="plot" aria-label={descriptor}>
      <figcaption>
        <code title={descriptor}>{descriptor}</code>
        <small>{time && clock(time)}</small>
        <strong>{quantity(values.at(pointed ?? -1), unit)}</strong>
        <button
          class="quiet"
          aria-label={`Remove ${descriptor}`}
          onClick={() => removeSeries(descriptor)}
        >
          ×
        </button>
      </figcaption>
      {series.problem && <p class="mistake">{series.problem.reason}</p>}
      <div ref={container} />
    </figure>
  );
}

function options(
  unit: string | undefined,
  width: number,
  onPoint: (index: number | undefined) => void,
): UPlot.Options {
  const axis = {
    stroke: themeValue('muted'),
    font: `11px ${getComputedStyle(document.body).fontFamily}`,
    ticks: { show: false },
    grid: { stroke: themeValue('line'), width: 1 },
  };
  return {
    width,
    height: HEIGHT,
    padding: [10, 24, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: false }, sync: { key: 'plots' } },
    hooks: { setCursor: [({ cursor }) => onPoint(cursor.idx ?? undefined)] },
    scales: {
      x: {
        range: ({ data: [times] }) => {
          const end = times[times.length - 1] ?? Date.now() / 1000;
          return [Math.min(times[0] ?? end, end - 30), end];
        },
      },
      y: {
        range: (_, min, max) =>
          unit === 'timestamp' ? [min - 1000, max + 1000] : [Math.min(0, min), max * 1.15 || 1],
      },
    },
    axes: [
      { ...axis, size: 24, space: 90, grid: { show: false }, values: (_, at) => at.map(clock) },
      {
        ...axis,
        size: 66,
        ...(unit === 'bytes' ? { incrs: byteSteps } : unit === 'count' && { incrs: wholeSteps }),
        values: (_, at) => at.map((value) => quantity(value, unit)),
      },
    ],
    series: [
      {},
      {
        stroke: themeValue('accent'),
        fill: `${themeValue('accent')}1a`,
        width: 1.5,
        points: { show: false },
        paths: unit === 'count' ? UPlot.paths.stepped!({ align: 1 }) : UPlot.paths.linear!(),
      },
    ],
  };
}
