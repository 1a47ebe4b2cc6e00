import { PrometheusSerializer } from '@opentelemetry/exporter-prometheus';
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
import { defineFigure, exportMetrics } from '../../lib/metrics';
import { onTestEnd } from '../support/project';
import { exporter, host, startRuntime } from './support';

class OnDemandReader extends MetricReader {
  protected async onShutdown() {}
  protected async onForceFlush() {}
}

function telemetry() {
  const reader = new OnDemandReader();
  const provider = new MeterProvider({ readers: [reader] });
  onTestEnd(() => provider.shutdown());
  const collect = async (name: string) => {
    const { resourceMetrics, errors } = await reader.collect();
    expect(errors).toEqual([]);
    const metrics = resourceMetrics.scopeMetrics.flatMap((scope) => scope.metrics);
    const points = metrics.find(({ descriptor }) => descriptor.name === name)?.dataPoints ?? [];
    return Object.fromEntries(
      points.map(({ attributes, value }) => [Object.entries(attributes).join(' '), value]),
    );
  };
  return { meter: provider.getMeter('test'), collect, reader };
}

describe('exportMetrics', () => {
  it('gives figures whose names collide a series each, under names that their order does not change', async () => {
    const names = ['hits_in', 'hits-in', 'hits__in', 'зима', 'лето', 'late-one', 'late_one'];
    const figures = names.map((figureName, value) =>
      defineFigure({ scope: 'Runtime', figureName, description: 'd', measure: () => value }),
    );
    const scrape = async (first: typeof figures) => {
      const { meter, reader } = telemetry();
      const { runtime, add } = await startRuntime(first);
      await exportMetrics(runtime, meter, { figures: names.map((name) => `Runtime.${name}`) });
      await add(figures.at(-1)!);
      const text = new PrometheusSerializer().serialize((await reader.collect()).resourceMetrics);
      const series = [...text.matchAll(/^plugin_block_runtime_(\w+)_current\S* (\d)/gm)];
      return series.sort((a, b) => Number(a[2]) - Number(b[2])).map(([, name]) => name);
    };
    const exported = await scrape(figures.slice(0, -1));
    expect(new Set(exported).size).toBe(names.length);
    expect([exported[0], exported[5]]).toEqual(['hits_in', 'late_one']);
    expect(await scrape(figures.slice(0, -1).reverse())).toEqual(exported);
  });

  it('keeps a counter from falling, and a gauge from going stale, when an element leaves', async () => {
    const { meter, collect } = telemetry();
    const reports = host('Reports');
    const { runtime, add, remove } = await startRuntime([reports, exporter('A'), exporter('B')]);
    await exportMetrics(runtime, meter, { figures: ['slotinfo.plugged*'] });
    const read = async (part: string) =>
      (await collect(`plugin_block.slotinfo.pluggedinbound.${part}`))[
        'name,IExporter parent,Reports'
      ];

    expect([await read('current'), await read('total')]).toEqual([2, 2]);
    await remove(reports);
    expect([await read('current'), await read('total')]).toEqual([0, 2]);
    await add(reports);
    expect([await read('current'), await read('total')]).toEqual([2, 4]);
  });

  it('never makes more series than it may, however many names come and go', async () => {
    const { meter, collect } = telemetry();
    const { runtime, add, remove } = await startRuntime([host('Reports')]);
    await exportMetrics(runtime, meter, { figures: ['ExtensionInfo.pluginfos'], maxSeries: 6 });
    const name = 'plugin_block.extensioninfo.pluginfos.total';
    for (let round = 0; round < 10; round++) {
      const types = [0, 1, 2].map((n) => exporter(`E${round}.${n}`));
      await add(...types);
      await collect(name);
      await remove(...types);
    }
    const series = await collect(name);
    expect(Object.keys(series)).toHaveLength(7);
    // Core, Reports, the exporter, the figure and two of the thirty have series of their own.
    expect(series['otel.metric.overflow,true']).toBe(28);
  });

  it('takes in figures that arrive later, and lets go of all when it stops', async () => {
    const { meter, collect } = telemetry();
    const { runtime, add, live } = await startRuntime();
    const exporting = await exportMetrics(runtime, meter);
    await add(
      defineFigure({
        scope: 'Runtime',
        figureName: 'My answer!',
        description: 'It.',
        measure: () => 42,
      }),
    );
    expect(await collect('plugin_block.runtime.my_answer_.current')).toEqual({ '': 42 });
    await exporting.stop();
    expect(live()).toEqual(['Core']);
  });

  it('refuses wrong arguments', async () => {
    const { meter } = telemetry();
    const { runtime } = await startRuntime();
    await expect(exportMetrics(runtime, {} as never)).rejects.toThrow('needs a Meter');
    await expect(exportMetrics(runtime, meter, { maxSeries: 0 })).rejects.toThrow('maxSeries');
    await expect(exportMetrics(runtime, meter, { figures: ['Runtme.*'] })).rejects.toThrow(
      'Did you mean Runtime?',
    );
    await expect(exportMetrics(runtime, meter, { figures: ['uptime'] })).rejects.toThrow(
      'Write Scope.figureName',
    );
    await expect(exportMetrics(runtime, meter, { limit: 1 } as never)).rejects.toThrow(
      'no option "limit"',
    );
  });
});
