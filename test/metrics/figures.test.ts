import { statSync } from 'node:fs';
import { defineFigure, type Figure, listFigures, type Measurement } from '../../lib/metrics';
import { Project, until } from '../support/project';
import { exporter, extensionClass, failureOf, host, probe, startRuntime } from './support';

const files = {
  'contracts.js': `
    const { defineContract } = require('plugin-block');
    const { z } = require('zod');
    exports.IExporter = defineContract('IExporter').withParams(
      z.object({ fileType: z.string(), pretty: z.boolean().optional() }),
    );
    exports.IEncoder = defineContract('IEncoder');`,
  'plugins/reports.js': `
    const { IExporter } = require('../contracts.js');
    exports.Reports = class Reports {
      static extension = {
        plugs: [{ contract: 'Startup' }],
        slots: [{ contract: IExporter, multiple: true }, { contract: 'IAudit', autoOpen: false }],
      };
      start() { for (const end = performance.now() + 5; performance.now() < end; ); }
      run() {}
    };`,
  'plugins/exporters.js': `
    const { IExporter, IEncoder } = require('../contracts.js');
    const exporter = (params) => ({
      plugs: [{ contract: IExporter, params }],
      slots: [{ contract: IEncoder, unique: true }],
    });
    exports.Csv = class Csv { static extension = exporter({ fileType: 'csv', pretty: true }); };
    exports.Pdf = class Pdf { static extension = exporter({ fileType: 'pdf' }); };
    for (const end = performance.now() + 5; performance.now() < end; );`,
  'plugins/utf8.js': `exports.Utf8 = class Utf8 { static extension = { plugs: [{ contract: 'IEncoder' }] }; };`,
  'plugins/broken.js': `throw new Error('no');`,
};

/*
 * The core ← Reports ← Csv ← Utf8 (unique)
 *                    ← Pdf ← Utf8 (unique)
 * Probe ← the one figure that is being read
 */
const counts: Record<string, number> = {
  'Runtime.avgslotinfos': 7 / 8,
  'Runtime.closedslotinfos': 1,
  // (core), (by name) and contracts.js.
  'Runtime.contractinfos': 3,
  'Runtime.extensioninfos': 8,
  // 55 figures, the logger, its 3 writers, the doc builder, the core, the probe, and 4 in plugins.
  'Runtime.extensiontypeinfos': 66,
  'Runtime.maxextensioninfos': 8,
  'Runtime.maxqueueitems': 0,
  'Runtime.openslotinfos': 6,
  'Runtime.pluggedplugs': 6,
  'Runtime.queueitems': 0,
  'Runtime.shared': 6,
  'Runtime.unique': 2,
  'PluginInfo[utf8.js].extensioninfos': 2,
  'PluginInfo[exporters.js].extensiontypeinfos': 2,
  'PluginInfo[broken.js].failures': 1,
  'PluginInfo[utf8.js].failures': 0,
  'PluginInfo[utf8.js].filesize': files['plugins/utf8.js'].length,
  'PluginInfo[utf8.js].plugincontribution': 1,
  'PluginInfo[utf8.js].pluginusage': 0,
  'PluginInfo[exporters.js].pluginusage': 1,
  'PluginInfo[utf8.js].reloads': 0,
  'PluginInfo[exporters.js].shared': 2,
  'PluginInfo[utf8.js].shared': 0,
  'ContractInfo[contracts.js].filesize': files['contracts.js'].length,
  'ContractInfo[contracts.js].paramdefinitions': 2,
  'ContractInfo[contracts.js].slotdefinitions': 2,
  'SlotDefinition[IExporter].paramdefinitions': 2,
  'SlotDefinition[Figure].paramdefinitions': 6,
  'SlotDefinition[IEncoder].slotinfos': 2,
  'ExtensionTypeInfo[Utf8].extensioninfos': 2,
  'ExtensionTypeInfo[Utf8].plugtypeinfos': 1,
  'ExtensionTypeInfo[Utf8].registeredoutbound': 2,
  'ExtensionTypeInfo[Utf8].shared': 0,
  'ExtensionTypeInfo[Csv].shared': 1,
  'ExtensionTypeInfo[Utf8].unique': 2,
  'ExtensionInfo[Reports].closedslotinfos': 1,
  'ExtensionInfo[Reports].openslotinfos': 1,
  'ExtensionInfo[Reports].pluggedinbound': 2,
  'ExtensionInfo[Reports].pluggedoutbound': 1,
  'ExtensionInfo[Reports].pluginfos': 1,
  'ExtensionInfo[Reports].registeredinbound': 2,
  'ExtensionInfo[Reports].slotinfos': 2,
  'ExtensionInfo[Csv].startduration': 0,
  // Those of an isolated plugin are tested with isolation.
  'ExtensionInfo[Csv].processid': undefined,
  'ExtensionInfo[Csv].processmemory': undefined,
  'ExtensionInfo[Csv].processrestarts': undefined,
  'PlugTypeInfo[IExporter;parent=Csv].paramvalues': 2,
  'PlugTypeInfo[IExporter;parent=Pdf].paramvalues': 1,
  'PlugTypeInfo[IEncoder].pluggedoutbound': 2,
  'PlugTypeInfo[IEncoder].pluginfos': 2,
  'PlugTypeInfo[IEncoder].registeredoutbound': 2,
  'PlugInfo[IEncoder].pluggedoutbound': 1,
  'SlotTypeInfo[IEncoder;parent=Csv].slotinfos': 1,
  'SlotInfo[IExporter;parent=Reports].pluggedinbound': 2,
  'SlotInfo[Figure;parent=Probe].pluggedinbound': 1,
  'SlotInfo[Figure;parent=Probe].registeredinbound': 55,
};

describe('the built-in figures', () => {
  it('each have the value that a known composition calls for', async () => {
    const project = new Project(files).link('zod');
    const before = Date.now();
    const { runtime } = await startRuntime([], { directories: [project.path('plugins')] });
    const after = Date.now();
    const { read } = await probe(runtime);

    const values: Record<string, number | undefined> = {};
    for (const descriptor of Object.keys(counts)) values[descriptor] = await read(descriptor);
    expect(values).toEqual(counts);

    const broken = runtime.elements('PluginInfo').find(({ name }) => name === 'broken.js')!;
    const sizes = Object.keys(files)
      .filter((name) => !name.includes('broken'))
      .map((name) => project.path(name))
      .reduce((sum, file) => sum + statSync(file).size, broken.fileSize);
    const ranges: Record<string, () => [number, number]> = {
      'Runtime.filesize': () => [sizes, sizes],
      'Runtime.uptime': () => [1, Date.now() - before],
      'Runtime.bytesinuse': () => [
        process.memoryUsage().heapUsed / 4,
        process.memoryUsage().heapUsed * 4,
      ],
      'PluginInfo[exporters.js].loadduration': () => [5, after - before + 1],
      'ExtensionInfo[Reports].startduration': () => [5, after - before + 1],
      'ExtensionInfo[Reports].creationtime': () => [before, after],
      'SlotInfo[IExporter].opentime': () => [before, after],
    };
    for (const [descriptor, range] of Object.entries(ranges)) {
      const value = (await read(descriptor))!;
      const [low, high] = range();
      expect({ descriptor, value }).toEqual({
        descriptor,
        value: Math.min(high, Math.max(low, value)),
      });
    }
    expect(await read('SlotInfo[IAudit].opentime')).toBeUndefined();

    const tested = Object.keys({ ...counts, ...ranges }).map((it) => it.replace(/\[.*\]/, ''));
    const known = listFigures(runtime).map(({ scope, figureName }) => `${scope}.${figureName}`);
    expect(new Set(tested)).toEqual(new Set(known));
  });

  it('follow a plugin as it is replaced, broken and removed', async () => {
    const project = new Project(files).link('zod');
    const { runtime } = await startRuntime([], {
      directories: [project.path('plugins')],
      watch: true,
    });
    const { helper } = await probe(runtime);
    const followed = [
      'reloads',
      'failures',
      'filesize',
      'extensioninfos',
      'extensioninfos.total',
    ].map((name) => helper.follow(`PluginInfo[utf8.js].${name}`));
    const all = helper.follow('Runtime.filesize');
    const reach = (...values: unknown[]) =>
      until(() => (expect(followed.map(({ value }) => value)).toEqual(values), true));
    const { length } = files['plugins/utf8.js'];
    await reach(0, 0, length, 2, 2);
    const size = all.value!;

    project.write({ 'plugins/utf8.js': `${files['plugins/utf8.js']}//+3`.slice(0, -1) });
    await reach(1, 0, length + 3, 2, 4);
    expect(all.value).toBe(size + 3);
    project.write({ 'plugins/utf8.js': '('.padEnd(length + 3) });
    await reach(1, 1, length + 3, 2, 4);
    project.remove('plugins/utf8.js');
    await reach(...followed.map(() => undefined));
    expect(all.value).toBe(size - length);
  });

  it('keep a total that rises with current and never falls, and a peak', async () => {
    const [a, b, c] = [exporter('A'), exporter('B'), exporter('C')];
    const { runtime, add, remove } = await startRuntime([host('Reports'), a]);
    const { helper } = await probe(runtime);
    const current = helper.follow('SlotInfo[IExporter].pluggedinbound');
    const total = helper.follow('SlotInfo[IExporter].pluggedinbound.total');
    const peak = helper.follow('Runtime.maxextensioninfos');
    const values = () => [current.value, total.value, peak.value];
    await helper.ready();
    expect(values()).toEqual([1, 1, 6]);
    await add(b, c);
    expect(values()).toEqual([3, 3, 8]);
    await remove(a, b);
    expect(values()).toEqual([1, 3, 8]);
    await add(a);
    expect(values()).toEqual([2, 4, 8]);
    expect(peak.measurement!.total).toBeUndefined();
  });

  it('count every task that has waited, those queued by a running task too', async () => {
    const { runtime } = await startRuntime([host('Reports')]);
    const { helper } = await probe(runtime);
    const [current, total, peak] = ['queueitems', 'queueitems.total', 'maxqueueitems'].map((name) =>
      helper.follow(`Runtime.${name}`),
    );
    await helper.ready();
    const before = total!.value!;
    const slot = runtime.elements('SlotInfo').find(({ name }) => name === 'IExporter')!;
    const stop = runtime.on('closed', () => (stop(), runtime.open(slot)));
    const tasks = [runtime.close(slot), runtime.open(slot), runtime.open(slot)];
    expect(current!.value).toBe(3);
    await Promise.all([...tasks, runtime.idle()]);
    expect([current!.value, total!.value, peak!.value]).toEqual([0, before + 4, 3]);
  });

  it('exist, and listen, only while they are in use, and are shared', async () => {
    const { runtime, live } = await startRuntime();
    const [first, second] = [await probe(runtime), await probe(runtime)];
    let listeners = 0;
    const on = runtime.on.bind(runtime);
    runtime.on = (event, listener) => {
      const off = on(event, listener);
      listeners++;
      return () => (listeners--, off());
    };
    const idle = live();

    const all = listFigures(runtime).map(({ scope, figureName }) =>
      first.helper.follow({
        scope,
        item: scope === 'Runtime' ? undefined : 'x',
        figureName,
        part: 'current',
      }),
    );
    const shared = second.helper.follow('Runtime.extensioninfos');
    await runtime.idle();
    expect(shared.value).toBe(idle.length + 55);
    expect(listeners).toBeGreaterThan(52);

    for (const followed of all) followed.stop();
    await runtime.idle();
    expect(shared.value).toBe(idle.length + 1);
    second.helper.dispose();
    await runtime.idle();
    expect([live(), listeners]).toEqual([idle, 0]);
  });

  it('do not look through the model again when it changes', async () => {
    const { runtime, add, remove } = await startRuntime([host('Reports')]);
    const { helper } = await probe(runtime);
    for (const { scope, figureName } of listFigures(runtime)) {
      helper.follow(`${scope}${scope === 'Runtime' ? '' : '[x]'}.${figureName}`);
    }
    await helper.ready();
    const walks = [jest.spyOn(runtime, 'elements'), jest.spyOn(runtime, 'snapshot')];
    const type = exporter('A');
    await add(type);
    await remove(type);
    for (const walk of walks) expect(walk).not.toHaveBeenCalled();
  });
});

describe("a user's figure", () => {
  const base = { scope: 'ExtensionInfo', figureName: 'mine', description: 'Mine.' } as const;

  it('comes from a plugin, and is followed through its replacement', async () => {
    const source = (value: number) => `
      module.exports = require('plugin-block/metrics').defineFigure({
        scope: 'Runtime', figureName: 'answer', description: 'It.', unit: 'apples', measure: () => ${value},
      });`;
    const project = new Project({ 'plugins/.keep': '' });
    const { runtime, problems } = await startRuntime([], {
      directories: [project.path('plugins')],
      watch: true,
    });
    const heard: unknown[] = [];
    (await probe(runtime)).helper.follow('runtime.ANSWER', (value) => heard.push(value));

    project.write({ 'plugins/answer.js': source(42) });
    await until(() => heard.includes(42));
    expect(listFigures(runtime)).toContainEqual(
      expect.objectContaining({ figureName: 'answer', unit: 'apples' }),
    );
    project.write({ 'plugins/answer.js': source(7) });
    await until(() => heard.includes(7));
    expect([heard, problems]).toEqual([[42, undefined, 7], []]);
  });

  it('has one measurement for each element, and tells when they come and go', async () => {
    const target: { figure?: Figure } = {};
    const type = defineFigure({ ...base, measure: ({ name }) => name.length });
    const { runtime, add, remove, live } = await startRuntime([host('Reports'), type]);
    const { helper, context } = await probe(runtime);
    helper.measurementAvailable(
      'mine',
      context.extension,
      ({ figure }) => (target.figure = figure),
    );
    await helper.ready();
    const heard: string[] = [];
    for (const event of ['added', 'removed'] as const) {
      target.figure!.on(event, ({ element, current }) =>
        heard.push(`${event} ${element.name} ${current}`),
      );
    }
    const csv = exporter('Csv');
    await add(csv);
    expect(Array.from(target.figure!.measurements, ({ element }) => element.name).sort()).toEqual(
      live().sort(),
    );
    await remove(csv);
    expect(heard).toEqual(['added Csv 3', 'removed Csv 3']);
  });

  it('can be sampled: at each read, and on a timer for its change event', async () => {
    let outside = 1;
    const type = defineFigure({
      ...base,
      scope: 'Runtime',
      measure: () => outside,
      sampleInterval: 5,
    });
    const { runtime } = await startRuntime([type]);
    const heard: unknown[] = [];
    const followed = (await probe(runtime)).helper.follow('Runtime.mine', (value) =>
      heard.push(value),
    );
    await runtime.idle();
    outside = 2;
    expect(followed.value).toBe(2);
    await until(() => heard.length > 1);
    expect(heard).toEqual([1, 2]);
  });

  it.each([
    [() => Number('x'), 'must be a finite number, not NaN'],
    [() => Promise.reject(new Error('late')), 'not a value of type object'],
    [() => JSON.parse('{'), 'JSON'],
  ])('that cannot measure is one problem, and has no value', async (measure, message) => {
    const { runtime, problems } = await startRuntime([defineFigure({ ...base, measure })]);
    expect(await (await probe(runtime)).read('ExtensionInfo[Probe].mine')).toBeUndefined();
    expect(problems.map(({ culprit }) => culprit)).toEqual(['ExtensionInfo.mine']);
    expect(problems[0]!.reason).toContain(message);
  });

  it('does not displace a figure of the same name, and says so', async () => {
    const rival = defineFigure({
      ...base,
      scope: 'Runtime',
      figureName: 'Unique',
      measure: () => 99,
    });
    const { runtime, problems } = await startRuntime([rival]);
    expect(await (await probe(runtime)).read('Runtime.unique')).toBe(0);
    expect(problems.map(({ code }) => code)).toEqual(['EXTENSION_INVALID']);
  });

  it('is refused with the reason if its plug or its definition is wrong', async () => {
    const wrong = extensionClass('Wrong', {
      plugs: [{ contract: 'Figure', params: { ...base, scope: 'All' } }],
    });
    const { runtime, problems } = await startRuntime([wrong]);
    await probe(runtime);
    expect(problems[0]!.reason).toContain('scope: must be Runtime, PluginInfo');

    const define = (definition: object) =>
      failureOf(() => defineFigure(definition as never)).message;
    expect(define({ ...base, mesure() {} })).toContain('Did you mean measure?');
    expect(define(base)).toContain('it needs a function');
    expect(define({ scope: 'Runtime' })).toContain(
      'figureName must be text; description must be text',
    );
    expect(define({ ...base, measure() {}, sampleInterval: 0 })).toContain('sampleInterval');
  });
});

it('survives a listener whose failure changes the value that it listens to', async () => {
  const { runtime, problems } = await startRuntime();
  const { helper, context } = await probe(runtime);
  helper.measurementAvailableByName('PluginInfo.failures', '(registered)', (it: Measurement) => {
    context.on(it, 'change', () => JSON.parse('{'));
  });
  await helper.ready();
  context.report(new Error('first'));
  expect(problems).toHaveLength(4);
});
