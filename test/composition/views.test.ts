import fc from 'fast-check';
import { makeRuntime, recorder, slotOf } from './support';

const SETS = {
  SlotInfo: ['registered', 'plugged'],
  PlugTypeInfo: ['registeredIn'],
  PlugInfo: ['pluggedInto'],
};
const HOSTS = ['One', 'Two', 'Three'];
const NAMES = ['A', 'B', 'C', 'D'];

const steps = fc.array(
  fc.record({
    action: fc.constantFrom('plug', 'plug', 'unplug', 'unplug', 'close', 'open', 'leave', 'join'),
    host: fc.constantFrom(...HOSTS),
    name: fc.constantFrom(...NAMES),
  }),
  { minLength: 5, maxLength: 30 },
);

/** Gives the ids in each set at the end. With `early`, each is read once, when its element appears. */
async function setsAfter(sequence, early: boolean) {
  const { make, app } = recorder();
  const types = Object.fromEntries(NAMES.map((name) => [name, make(name, { plugs: ['J', 'I'] })]));
  const runtime = makeRuntime();
  const held = new Map();
  const read = (element) => (SETS[element.kind] ?? []).map((key) => element[key]);
  if (early) runtime.on('added', ({ element }) => held.set(element, read(element)));
  const hosts = HOSTS.map((name) => app(name, [{ contract: 'I', multiple: true }]));
  runtime.register(...hosts, ...Object.values(types));
  await runtime.start();

  for (const { action, host, name } of sequence) {
    if (action === 'join') runtime.register(types[name]);
    else if (action === 'leave') runtime.unregister(types[name]);
    // A slot that is closed, or a type that has left, refuses.
    else await runtime[action](slotOf(runtime, host), name).catch(() => {});
    await runtime.idle();
  }
  const sets = Object.keys(SETS)
    .flatMap((kind) => runtime.elements(kind))
    .map((element) => [
      `${element.kind} ${element.id}`,
      (early ? held.get(element) : read(element)).map((set) => [...set].map(({ id }) => id)),
    ]);
  await runtime.stop();
  return sets;
}

it('gives one who looks late the same members, in the same order, as one who kept the sets', async () => {
  await fc.assert(
    fc.asyncProperty(steps, async (sequence) => {
      expect(await setsAfter(sequence, false)).toEqual(await setsAfter(sequence, true));
    }),
    { seed: 20261221, numRuns: 100 },
  );
});

it('makes the plugs of an instance when they are read, with the ids that follow its own', async () => {
  const { make, app } = recorder();
  const runtime = makeRuntime();
  const silent = { contract: 'I', multiple: true, onPlugged: undefined, onUnplugged: undefined };
  const contributors = NAMES.map((name) => make(name, { plugs: ['J', 'I'] }));
  runtime.register(app('App', [silent]), ...contributors);
  await runtime.start();

  const [, second] = slotOf(runtime, 'App').plugged;
  const { id, plugs } = second.parent;
  expect(plugs.map((plug) => plug.id)).toEqual([id + 1, id + 2]);
  expect(plugs[1]).toBe(second);
  const all = Object.values(runtime.snapshot()).flatMap((list) => list.map((each) => each.id));
  expect(new Set(all).size).toBe(all.length);
});
