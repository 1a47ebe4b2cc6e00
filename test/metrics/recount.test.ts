import fc from 'fast-check';
import { z } from 'zod';
import { defineContract, type Runtime, Startup } from '../../lib';
import { type Figure, listFigures, type Scope, setFigure } from '../../lib/metrics';
import { Project } from '../support/project';
import { extensionClass, probe, startRuntime } from './support';

type Snapshot = ReturnType<Runtime['snapshot']>;
type Recounts = { [S in Scope]: [ids: number[], figures: Record<string, (id: number) => number>] };

/** Every counting figure, worked out afresh from plain data. */
function recount(s: Snapshot): Recounts {
  const ids = (list: { id: number }[]) => list.map(({ id }) => id);
  const byId = new Map(
    [s.plugins, s.extensionTypes, s.extensions, s.plugs, s.slots, s.plugTypes]
      .flat()
      .map((it) => [it.id, it]),
  );
  const up = (id: number) => byId.get(id)!.parent;
  const under = <T extends { parent: number }>(list: T[], id: number) =>
    list.filter((it) => it.parent === id);
  const count = <T>(list: T[], test: (item: T) => boolean) => list.filter(test).length;
  const sum = (numbers: number[]) => numbers.reduce((a, b) => a + b, 0);
  const links = s.slots.flatMap((slot) => slot.plugged.map((plug) => ({ slot: slot.id, plug })));
  const registered = s.slots.flatMap((slot) => slot.registered);
  const pluginOf = (part: number) => up(up(up(part)));
  const partners = (id: number, own: 'slot' | 'plug', other: 'slot' | 'plug') =>
    new Set(
      links
        .filter((it) => pluginOf(it[own]) === id)
        .map((it) => pluginOf(it[other]))
        .filter((it) => it !== id),
    ).size;
  const definition = (id: number) => s.slotDefinitions.find((it) => it.id === id)!;
  const slot = (id: number) => s.slots.find((it) => it.id === id)!;
  const plugsOfType = (id: number) => ids(s.plugs.filter(({ type }) => type === id));

  return {
    Runtime: [
      [0],
      {
        avgslotinfos: () => s.slots.length / s.extensions.length,
        closedslotinfos: () => count(s.slots, (it) => !it.isOpen),
        contractinfos: () => s.contracts.length,
        extensioninfos: () => s.extensions.length,
        extensiontypeinfos: () => s.extensionTypes.length,
        filesize: () => sum([...s.plugins, ...s.contracts].map((it) => it.fileSize)),
        openslotinfos: () => count(s.slots, (it) => it.isOpen),
        pluggedplugs: () => links.length,
        queueitems: () => 0,
        shared: () => count(s.extensions, (it) => it.shared),
        unique: () => count(s.extensions, (it) => !it.shared),
      },
    ],
    PluginInfo: [
      ids(s.plugins),
      {
        extensioninfos: (id) => count(s.extensions, (it) => up(it.parent) === id),
        extensiontypeinfos: (id) => under(s.extensionTypes, id).length,
        failures: (id) => s.plugins.find((it) => it.id === id)!.failures,
        filesize: (id) => s.plugins.find((it) => it.id === id)!.fileSize,
        plugincontribution: (id) => partners(id, 'plug', 'slot'),
        pluginusage: (id) => partners(id, 'slot', 'plug'),
        reloads: (id) => s.plugins.find((it) => it.id === id)!.reloads,
        shared: (id) => count(s.extensions, (it) => it.shared && up(it.parent) === id),
      },
    ],
    ContractInfo: [
      ids(s.contracts),
      {
        paramdefinitions: (id) => sum(under(s.slotDefinitions, id).map((it) => it.params.length)),
        slotdefinitions: (id) => under(s.slotDefinitions, id).length,
      },
    ],
    SlotDefinition: [
      ids(s.slotDefinitions),
      {
        paramdefinitions: (id) => definition(id).params.length,
        slotinfos: (id) =>
          count(
            s.slots,
            (it) => s.slotTypes.find((type) => type.id === it.type)!.definition === id,
          ),
      },
    ],
    ExtensionTypeInfo: [
      ids(s.extensionTypes),
      {
        extensioninfos: (id) => under(s.extensions, id).length,
        plugtypeinfos: (id) => under(s.plugTypes, id).length,
        registeredoutbound: (id) => count(registered, (it) => up(it) === id),
        shared: (id) => count(under(s.extensions, id), (it) => it.shared),
        unique: (id) => count(under(s.extensions, id), (it) => !it.shared),
      },
    ],
    ExtensionInfo: [
      ids(s.extensions),
      {
        closedslotinfos: (id) => count(under(s.slots, id), (it) => !it.isOpen),
        openslotinfos: (id) => count(under(s.slots, id), (it) => it.isOpen),
        pluggedinbound: (id) => count(links, (it) => up(it.slot) === id),
        pluggedoutbound: (id) => count(links, (it) => up(it.plug) === id),
        pluginfos: (id) => under(s.plugs, id).length,
        registeredinbound: (id) => sum(under(s.slots, id).map((it) => it.registered.length)),
        slotinfos: (id) => under(s.slots, id).length,
      },
    ],
    PlugTypeInfo: [
      ids(s.plugTypes),
      {
        paramvalues: (id) => Object.keys(s.plugTypes.find((it) => it.id === id)!.params).length,
        pluggedoutbound: (id) =>
          sum(plugsOfType(id).map((plug) => count(links, (it) => it.plug === plug))),
        pluginfos: (id) => plugsOfType(id).length,
        registeredoutbound: (id) => count(registered, (it) => it === id),
      },
    ],
    PlugInfo: [ids(s.plugs), { pluggedoutbound: (id) => count(links, (it) => it.plug === id) }],
    SlotTypeInfo: [ids(s.slotTypes), { slotinfos: (id) => count(s.slots, (it) => it.type === id) }],
    SlotInfo: [
      ids(s.slots),
      {
        pluggedinbound: (id) => slot(id).plugged.length,
        registeredinbound: (id) => slot(id).registered.length,
      },
    ],
  };
}

const IA = defineContract('IA').withParams(z.object({ size: z.number().optional() }));
const run = { run() {} };
const application = { plugs: [{ contract: Startup }] };
const classes = [
  extensionClass('Many', { ...application, slots: [{ contract: IA, multiple: true }] }, run),
  extensionClass(
    'Own',
    {
      ...application,
      slots: [
        { contract: 'IA', unique: true, multiple: true },
        { contract: 'IC', autoOpen: false },
      ],
    },
    run,
  ),
  extensionClass(
    'Needy',
    { ...application, slots: [{ contract: 'IB', required: true }, { contract: 'IA' }] },
    run,
  ),
  extensionClass('Adding', application, {
    start: (context: { addSlot(name: string): unknown }) => context.addSlot('IB'),
  }),
  extensionClass('A', {
    plugs: [{ contract: 'IA', params: { size: 1 } }],
    slots: [{ contract: 'IB' }],
  }),
  extensionClass('Both', { plugs: [{ contract: 'IA' }, { contract: 'IB' }, { contract: 'IC' }] }),
  extensionClass(
    'Failing',
    { plugs: [{ contract: 'IB' }] },
    { start: () => Promise.reject(new Error('no')) },
  ),
];

const sources = [
  `static extension = { plugs: [{ contract: 'IA' }], slots: [{ contract: 'IB', multiple: true }] };`,
  `static extension = { replace: 'overlap', plugs: [{ contract: 'IB' }, { contract: 'IC' }] };`,
  `static extension = { plugs: [{ contract: 'Startup' }], slots: [{ contract: 'IA', multiple: true }] }; run() {}`,
  `static extension = { plugs: [{ contract: 'IA' }] }; start() { throw new Error('no'); }`,
  `(`,
];

const actions = [
  'register',
  'register',
  'unregister',
  'write',
  'write',
  'delete',
  'open',
  'close',
  'create',
  'release',
  'plug',
  'unplug',
] as const;

it('keeps each counting figure equal to a recount of the snapshot, through random changes', async () => {
  const steps = fc.array(fc.tuple(fc.constantFrom(...actions), fc.nat(), fc.nat()), {
    minLength: 25,
    maxLength: 25,
  });
  const seen = new Set<string>();

  const property = fc.asyncProperty(steps, async (changes) => {
    const project = new Project({ 'plugins/.keep': '' });
    const { runtime } = await startRuntime(classes.slice(0, 2), {
      directories: [project.path('plugins')],
    });
    const figures: Record<string, Figure> = {};
    for (const { scope, figureName } of listFigures(runtime)) {
      setFigure(scope, figureName)(figures, `${scope}.${figureName}`);
    }

    const ours = new Set([
      ...classes.map((it) => Reflect.get(it, 'extension').name),
      'File0',
      'File1',
      'File2',
    ]);
    const rises = new WeakMap<object, { current: number; total: number }>();
    for (const [step, [action, first, second]] of changes.entries()) {
      // The figures begin in the middle, so that both their first count and their updates matter.
      if (step === 5) await probe(runtime, figures);
      const any = <T>(list: readonly T[], n = first) => list[n % list.length]!;
      const slot = any(runtime.elements('SlotInfo').filter(({ parent }) => ours.has(parent.name)));
      const extension = any(runtime.elements('ExtensionInfo').filter(({ name }) => ours.has(name)));
      const file = `plugins/${first % 3}.js`;
      const act = async () => {
        if (action === 'register' || action === 'unregister') return runtime[action](any(classes));
        if (action === 'open' || action === 'close') return runtime[action](slot);
        if (action === 'plug' || action === 'unplug')
          return runtime[action](slot, any([...slot.registered], second));
        if (action === 'create') return runtime.create(any(classes), { unique: second % 2 === 0 });
        if (action === 'release') return runtime.release(extension);
        project.write({
          [file]: `module.exports = class File${first % 3} { ${any(sources, second)} }; // ${step}`,
        });
        if (action === 'delete') project.remove(file);
        return runtime.refresh();
      };
      // Some of these have nothing to act on, or fail, which must leave the figures right too.
      await act().catch(() => {});
      await runtime.idle();
      if (step < 5) continue;

      const wrong: string[] = [];
      for (const [scope, [ids, counts]] of Object.entries(recount(runtime.snapshot()))) {
        for (const [name, count] of Object.entries(counts)) {
          const title = `${scope}.${name}`;
          const measurements = [...figures[title]!.measurements];
          const measured = measurements.map(({ element }) => element.id);
          if (String(measured.sort()) !== String(ids.toSorted()))
            wrong.push(`${title} has other elements`);
          for (const measurement of measurements) {
            const { element, current = NaN, total } = measurement;
            if (current !== count(element.id))
              wrong.push(`${title} of ${element.name} is ${current}`);
            if (current > 0) seen.add(title);
            if (total === undefined) continue;
            const last = rises.get(measurement) ?? { current: 0, total: 0 };
            if (total < last.total + Math.max(0, current - last.current))
              wrong.push(`${title} has a low total`);
            rises.set(measurement, { current, total });
          }
        }
      }
      expect(wrong).toEqual([]);
    }
    await runtime.stop();
  });
  await fc.assert(property, { seed: 20261220, numRuns: 15, endOnFailure: true });
  // The changes did reach each of them; only the queue is always empty when it is looked at.
  expect(seen.size).toBe(42);
});
