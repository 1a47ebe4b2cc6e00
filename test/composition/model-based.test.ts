import { rmSync } from 'node:fs';
import fc from 'fast-check';
import { Runtime } from '../../lib';
import { Project } from '../support/project';

const FILES = ['a', 'b', 'c', 'd', 'e', 'f'];
const contract = fc.constantFrom('I', 'J', 'K');
const rarely = fc.integer({ min: 0, max: 3 }).map((n) => n === 0);

const slots = (multiple) =>
  fc.uniqueArray(
    fc.record({
      contract,
      multiple,
      required: rarely,
      unique: fc.integer({ min: 0, max: 7 }).map((n) => n === 0),
    }),
    {
      maxLength: 2,
      selector: (slot) => slot.contract,
    },
  );
const faults = ['syntax', 'constructor', 'start', 'stop', 'add', 'remove'];
const steps = (multiple) => {
  const file = fc.constantFrom(...FILES);
  const write = fc.record({
    write: file,
    plugs: fc.uniqueArray(fc.constantFrom('Startup', 'I', 'J', 'K'), {
      minLength: 1,
      maxLength: 2,
    }),
    slots: slots(multiple),
    overlap: rarely,
    slow: fc.boolean(),
    fault: fc.oneof(
      { weight: 3, arbitrary: fc.constant('') },
      { weight: 1, arbitrary: fc.constantFrom(...faults) },
    ),
  });
  const step = fc.oneof(
    { weight: 6, arbitrary: write },
    { weight: 1, arbitrary: fc.record({ remove: file }) },
    { weight: 2, arbitrary: fc.record({ toggle: fc.nat(20) }) },
  );
  return fc.array(fc.tuple(step, rarely), { minLength: 8, maxLength: 30 });
};

function sourceOf({ write: name, plugs, slots, overlap, slow, fault }, version) {
  const extension = {
    name,
    plugs: plugs.map((contract) => ({ contract })),
    slots: slots.map((slot) => ({ ...slot, onPlugged: 'add', onUnplugged: 'remove' })),
    replace: overlap ? 'overlap' : 'restart',
  };
  const fail = (phase) => (fault === phase ? "throw new Error('injected');" : '');
  const method = (phase, body) =>
    `${slow ? 'async ' : ''}${phase}(event) { ${body} }`.replace(
      'PAUSE',
      slow ? 'await null;' : '',
    );
  return `module.exports = class {
    static extension = ${JSON.stringify(extension)};
    version = ${version}; witness = globalThis.witness; seen = new Set();
    constructor() { ${fail('constructor')} }
    ${method('start', `PAUSE ${fail('start')} this.context = event; this.witness.started(this);`)}
    ${method('stop', `this.witness.stopped(this); PAUSE ${fail('stop')}`)}
    ${method('add', `this.witness.plugged(this, event); PAUSE ${fail('add')}`)}
    ${method('remove', `this.witness.unplugged(this, event); PAUSE ${fail('remove')}`)}
  } ${fault === 'syntax' ? '(' : ''}`;
}

/** What the extensions themselves see. A throw would only become a problem, so it keeps a list. */
class Witness {
  running = new Set();
  hostsOf = new Map();
  violations = [];
  calls = 0;
  inFlight = [];
  sightings = [];
  check(condition, violation) {
    if (!condition) this.violations.push(violation);
  }
  started(object) {
    this.check(!this.running.has(object), 'started twice');
    this.running.add(object);
  }
  stopped(object) {
    this.check(this.running.delete(object), 'stopped without having started');
    this.check(!this.hostsOf.get(object), 'stopped while a host had it');
  }
  /** Makes a call on each slot of each running host, which lasts for a few turns of the loop. */
  call(turns) {
    for (const host of this.running) {
      for (const slot of host.context.extension.slots) {
        const held = slot.use(async (plugins) => {
          this.calls++;
          this.sight(slot, plugins);
          for (let turn = 0; turn < turns; turn++) await new Promise(setImmediate);
          this.check(
            plugins.every((each) => this.running.has(each)),
            'stopped under a call',
          );
        });
        const refused = (error) => this.check(error.code === 'PLUGIN_UNAVAILABLE', error.message);
        this.inFlight.push(held.catch(refused));
      }
    }
  }
  sight(slot, plugins) {
    this.check(
      plugins.every((each) => this.running.has(each)),
      'called after its stop',
    );
    this.sightings.push([slot, plugins.map((each) => each.constructor.extension.name)]);
  }
  plugged(host, { object, plug }) {
    this.check(this.running.has(object), 'plugged without having started');
    this.check(!host.seen.has(plug), 'plugged twice');
    host.seen.add(plug);
    this.hostsOf.set(object, (this.hostsOf.get(object) ?? 0) + 1);
  }
  unplugged(host, { object, plug }) {
    this.check(host.seen.delete(plug), 'unplugged without having been plugged');
    this.hostsOf.set(object, this.hostsOf.get(object) - 1);
  }
}

function checkSettled(runtime, witness) {
  const extensions = runtime.elements('ExtensionInfo').filter(({ name }) => name !== 'Core');
  const started = extensions.filter(({ state }) => state === 'started');
  expect(witness.violations).toEqual([]);
  expect(started.filter(({ object }) => !witness.running.has(object))).toEqual([]);
  expect(witness.running.size).toBe(started.length);
  for (const { slots, state, object } of extensions) {
    const ready = slots.every(({ type, plugged }) => !type.required || plugged.size > 0);
    expect(state).toBe(ready ? 'started' : 'waiting');
    expect(slots.reduce((sum, { plugged }) => sum + plugged.size, 0)).toBe(object.seen.size);
    for (const { type, plugged } of slots) expect(type.multiple || plugged.size < 2).toBe(true);
  }
}

/** What a slot has before and after the edit of one file, no call may miss in between. */
async function refreshUnderCalls(runtime, witness, isOneEdit) {
  const namesIn = (slot) => [...slot.plugged].map(({ parent }) => parent.name);
  const before = new Map(runtime.elements('SlotInfo').map((slot) => [slot, namesIn(slot)]));
  let isOver = false;
  witness.call(3);
  const refreshed = runtime.refresh().finally(() => (isOver = true));
  for (let round = 0; !isOver; round++) {
    witness.call(round % 3);
    await new Promise(setImmediate);
  }
  await Promise.all([refreshed, ...witness.inFlight.splice(0)]);
  for (const [slot, seen] of witness.sightings.splice(0)) {
    const kept = isOneEdit ? namesIn(slot).filter((name) => before.get(slot)?.includes(name)) : [];
    witness.check(
      kept.every((name) => seen.includes(name)),
      `a call on ${slot.name} saw a gap`,
    );
  }
}

/** Which version is plugged into which slot of which, without the instances' identities. */
function graphOf(runtime) {
  const label = ({ name, object, state }) => `${name}${object.version ?? ''} ${state}`;
  const edges = runtime
    .elements('SlotInfo')
    .flatMap((slot) =>
      [...slot.plugged].map((plug) => `${label(slot.parent)}.${slot.name} ← ${label(plug.parent)}`),
    );
  return [...new Set([...runtime.elements('ExtensionInfo').map(label), ...edges])].sort();
}

async function play(project, folder, sequence, compare) {
  const witness = (globalThis.witness = new Witness());
  const open = async () => {
    const runtime = new Runtime({ directories: [project.path(folder)], cache: false });
    runtime.on('problem', () => {});
    await runtime.start();
    return runtime;
  };
  project.write({ [`${folder}/.keep`]: '' });
  const runtime = await open();
  const onDisk = new Map();
  let version = 0;
  const write = (step) => {
    onDisk.set(step.write, step);
    project.write({ [`${folder}/${step.write}.js`]: sourceOf(step, ++version) });
  };
  const ownSlots = () =>
    runtime.elements('SlotInfo').filter(({ parent }) => parent.name !== 'Core');

  let isAlone = true;
  for (const [step, together] of sequence) {
    if ('write' in step) write(step);
    else if ('remove' in step) {
      onDisk.delete(step.remove);
      rmSync(project.path(folder, `${step.remove}.js`), { force: true });
    } else {
      const slot = ownSlots()[step.toggle % ownSlots().length];
      if (slot) await (slot.isOpen ? runtime.close(slot) : runtime.open(slot));
    }
    if (together) {
      isAlone = false;
      continue;
    }
    await refreshUnderCalls(runtime, witness, isAlone && 'write' in step);
    isAlone = true;
    checkSettled(runtime, witness);
  }

  // A rollback and a slot closed by hand are history that a fresh start cannot know, so both go.
  for (const step of onDisk.values()) {
    if (['syntax', 'constructor', 'start'].includes(step.fault)) write({ ...step, fault: '' });
  }
  await runtime.refresh();
  for (const slot of ownSlots()) if (ownSlots().includes(slot)) await runtime.open(slot);
  checkSettled(runtime, witness);

  globalThis.witness = new Witness();
  const fresh = await open();
  // Where unique slots form a ring, the order of arrival decides at which of them it is cut.
  const cut = [runtime, fresh].some(({ problems }) =>
    problems.some(({ reason }) => reason.startsWith('Unique')),
  );
  if (compare && !cut) expect(graphOf(runtime)).toEqual(graphOf(fresh));
  await Promise.all([fresh.stop(), runtime.stop()]);
  expect(witness.violations).toEqual([]);
  expect([witness.running.size, [...witness.hostsOf.values()].filter(Boolean)]).toEqual([0, []]);
  return witness.calls;
}

it.each([
  ['settles where a fresh start would, when every slot takes all plugs', fc.constant(true), true],
  ['tells hosts and extensions of everything once, when slots also compete', fc.boolean(), false],
])(
  'under random changes and faults, a runtime %s',
  async (_, multiple, compare) => {
    const project = new Project();
    let [runs, calls] = [0, 0];
    await fc.assert(
      fc.asyncProperty(steps(multiple), async (sequence) => {
        calls += await play(project, `run${++runs}`, sequence, compare);
      }),
      { seed: Number(process.env.SEED ?? 20261220), numRuns: Number(process.env.RUNS ?? 60) },
    );
    expect(calls).toBeGreaterThan(runs);
  },
  600_000,
);
