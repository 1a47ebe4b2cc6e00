import type { ExtensionContext } from '../../lib';
import { Startup } from '../../lib';
import {
  addMetrics,
  type Figure,
  type Measurement,
  MetrixHelper,
  setFigure,
} from '../../lib/metrics';
import { exporter, extensionClass, failureOf, host, probe, startRuntime } from './support';

describe('MetrixHelper', () => {
  it('takes null for the runtime, as a figure does', async () => {
    const { runtime } = await startRuntime();
    const target: Record<string, Figure> = {};
    setFigure('Runtime', 'shared')(target, 'shared');
    setFigure('SlotInfo', 'opentime')(target, 'opened');
    const { helper } = await probe(runtime, target);
    const elements: unknown[] = [];
    for (const figure of [target.shared!, 'unique']) {
      helper.measurementAvailable(figure, null, ({ element }) => elements.push(element));
    }
    await helper.ready();
    elements.push(target.shared!.measurementOf(null)?.element);
    expect(elements.map((element) => element === runtime.info)).toEqual([true, true, true]);
    expect(target.opened!.measurementOf(null)).toBeUndefined();
    expect(() => helper.measurementAvailable(target.opened!, null, () => {})).toThrow(
      /measures each SlotInfo/,
    );
  });

  it('made in start, has set the marked properties and setters of any object by run', async () => {
    class Base {
      @setFigure('Runtime', 'Extensioninfos') inherited?: Figure;
    }
    class Dashboard extends Base {
      seen: unknown[] = [];
      @setFigure('SlotInfo', 'opentime') set opened(figure: Figure) {
        this.seen.push(figure.unit);
      }
    }
    const dashboard = new Dashboard();
    const monitor = extensionClass(
      'Monitor',
      { plugs: [{ contract: Startup }] },
      {
        start: (context: ExtensionContext) => new MetrixHelper(context, dashboard),
        run: () => dashboard.seen.push(dashboard.inherited?.figureName),
      },
    );
    const { remove, live, problems } = await startRuntime([monitor]);
    expect(dashboard.seen).toEqual(['timestamp', 'extensioninfos']);
    await remove(monitor);
    expect([live(), problems]).toEqual([['Core'], []]);
  });

  it('takes a marked property that is not set yet, where that can mean only one figure', async () => {
    const seen: unknown[] = [];
    const attempt = (names: string[]) => (context: ExtensionContext) => {
      const target: Record<string, Figure> = {};
      for (const name of names) setFigure('ExtensionInfo', name)(target, name);
      const helper = new MetrixHelper(context, target);
      const note = ({ current }: Measurement) => seen.push(current);
      helper.measurementAvailable(target[names[0]!]!, context.extension, note);
      helper.measurementAvailableByName(target[names[0]!]!, context.extension.name, note);
    };
    const { problems } = await startRuntime(
      [['pluginfos'], ['pluginfos', 'slotinfos'], ['misspelt']].map((names) =>
        extensionClass(names.join(), { plugs: [{ contract: Startup }] }, { run: attempt(names) }),
      ),
    );
    expect(seen).toEqual([1, 1]);
    expect(problems.map(({ culprit }) => culprit)).toEqual(['pluginfos,slotinfos', 'misspelt']);
  });

  it('clears a property when its figure goes', async () => {
    const target: { figure?: Figure } = {};
    setFigure('Runtime', 'shared')(target, 'figure');
    const { runtime } = await startRuntime();
    await probe(runtime, target);
    expect(target.figure?.figureName).toBe('shared');
    await runtime.release(
      runtime.elements('ExtensionInfo').find(({ object }) => object === target.figure)!,
    );
    expect(target.figure).toBeUndefined();
  });

  it('calls back for an element at once, and for a name whenever it comes to exist', async () => {
    const target = {} as { figure: Figure };
    setFigure('ExtensionInfo', 'pluggedoutbound')(target, 'figure');
    const csv = exporter('Csv');
    const { runtime, add, remove } = await startRuntime([host('Reports')]);
    const { helper, context } = await probe(runtime, target);
    const heard: string[] = [];
    const hear = ({ element }: Measurement) => heard.push(element.name);

    helper.measurementAvailable(target.figure, context.extension, hear);
    const cancel = helper.measurementAvailableByName(target.figure, 'CSV', hear);
    expect(heard).toEqual(['Probe']);
    for (const change of [add, remove, add]) await change(csv);
    cancel();
    for (const change of [remove, add]) await change(csv);
    expect(heard).toEqual(['Probe', 'Csv', 'Csv']);
  });

  it('follows the oldest element of a name, then the next; or one by its id or parent', async () => {
    const [first, second] = [host('First'), host('Second', { multiple: false })];
    const { runtime, add, remove } = await startRuntime([exporter('A'), exporter('B')]);
    const { helper, read } = await probe(runtime);
    const heard: unknown[] = [];
    helper.follow('slotinfo[iexporter].registeredinbound', (value) => heard.push(value));
    const any = helper.follow('SlotInfo[IExporter].pluggedinbound');
    await add(first, second);
    const { id } = runtime.elements('SlotInfo').find(({ parent }) => parent.name === 'Second')!;
    expect(any.value).toBe(2);
    expect(await read(`SlotInfo[${id}].pluggedinbound`)).toBe(1);
    expect(await read('SlotInfo[IExporter;parent=second].pluggedinbound')).toBe(1);
    await remove(first);
    expect(any.value).toBe(1);
    await remove(second);
    expect(heard).toEqual([0, 1, 2, 1, 0, 2, 1, 0, undefined]);
  });

  it('keeps a figure, and its total, that is wanted again before it has been unplugged', async () => {
    const { runtime } = await startRuntime();
    const { helper } = await probe(runtime);
    const first = helper.follow('Runtime.shared');
    await helper.ready();
    const { measurement } = first;
    first.stop();
    const second = helper.follow('Runtime.shared');
    await helper.ready();
    expect(second.measurement).toBe(measurement);
  });

  it('turns a callback that fails into a problem of its extension', async () => {
    const { runtime, problems } = await startRuntime();
    (await probe(runtime)).helper.follow('Runtime.shared', () => Promise.reject(new Error('oops')));
    await runtime.idle();
    expect(problems).toMatchObject([{ culprit: 'Probe', reason: expect.stringContaining('oops') }]);
  });

  it('explains each way of misusing it', async () => {
    const { runtime } = await startRuntime();
    const { helper, context } = await probe(runtime);
    const { extension } = context;
    const cases: [() => unknown, string][] = [
      [() => addMetrics({} as never), 'needs a Runtime'],
      [() => new MetrixHelper(runtime as never), "needs an extension's context"],
      [() => setFigure('Runtim' as never, 'shared'), 'Did you mean Runtime?'],
      [() => setFigure('Runtime', 'shared')(class {}, undefined), 'goes on a property'],
      [
        () => helper.measurementAvailable(undefined as never, extension, () => {}),
        'The figure has not been plugged.',
      ],
      [
        () => helper.measurementAvailable('Runtime.shared', extension, () => {}),
        'measures each Runtime',
      ],
      [
        () => helper.measurementAvailable('slotinfos', 'Probe' as never, () => {}),
        'needs an element',
      ],
      [() => helper.measurementAvailableByName('shared', 'x', () => {}), 'has no scope'],
      [() => helper.follow('Runtime.shared', 5 as never), 'must be a function'],
      [() => (helper.dispose(), helper.follow('Runtime.shared')), 'has been disposed of'],
    ];
    for (const [misuse, message] of cases) expect(failureOf(misuse).message).toContain(message);
  });
});
