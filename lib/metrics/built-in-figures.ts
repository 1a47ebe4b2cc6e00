import type { ElementKind, ElementOf } from '../composition/model/model';
import { defineFigure } from './define-figure';
import type { FigureClass, FigureDefinition, Scope } from './figure';
import type { Change, Parts } from './tallies';

type Way<S extends Scope = Scope> = Omit<
  FigureDefinition<S>,
  'scope' | 'figureName' | 'description'
>;

const tallies = (): typeof import('./tallies') => require('./tallies');

/** A count of things that come and go, summed over the parts of each element. */
function counting<K extends ElementKind>(
  kind: K,
  amount?: Parts<K>['amount'],
  change?: Change,
): (scope: Scope) => Way {
  return (scope) => ({
    hasTotal: true,
    follow: (tracker) => tallies().sum(tracker, scope, { kind, amount, change }),
  });
}

/** A value that the element itself holds. */
function reading<S extends Scope>(
  unit: string,
  measure: (element: ElementOf<S>) => number | undefined,
  change?: Change,
): Way<S> {
  return { unit, measure, follow: (it) => tallies().onChange(it, change, it.update) };
}

/** No event tells of a change in another process, so it is sampled. */
function ofProcess(unit: string, key: 'pid' | 'memory' | 'restarts'): Way<'ExtensionInfo'> {
  return { unit, measure: (extension) => extension.process?.[key], sampleInterval: 1000 };
}

function figuresOf<S extends Scope>(
  scope: S,
  table: Record<string, [description: string, way: Way<S> | ((scope: Scope) => Way)]>,
): FigureClass[] {
  return Object.entries(table).map(([figureName, [description, way]]) => {
    const rest = (typeof way === 'function' ? way(scope) : way) as Way;
    return defineFigure<Scope>({ scope, figureName, description, ...rest });
  });
}

const types = counting('ExtensionTypeInfo');
const extensions = counting('ExtensionInfo');
const shared = counting('ExtensionInfo', (extension) => Number(extension.shared));
const unique = counting('ExtensionInfo', (extension) => Number(!extension.shared));
const slots = counting('SlotInfo');
const openSlots = counting('SlotInfo', (slot) => Number(slot.isOpen), 'opening');
const closedSlots = counting('SlotInfo', (slot) => Number(!slot.isOpen), 'opening');
const plugs = counting('PlugInfo');
const pluggedIn = counting('SlotInfo', (slot) => slot.plugged.size, 'plugging');
const pluggedOut = counting('PlugInfo', (plug) => plug.pluggedInto.size, 'plugging');
const registeredIn = counting('SlotInfo', (slot) => slot.registered.size, 'registering');
const registeredOut = counting('PlugTypeInfo', (type) => type.registeredIn.size, 'registering');

export const builtInFigures: readonly FigureClass[] = [
  ...figuresOf('Runtime', {
    avgslotinfos: [
      'Slots per extension.',
      { unit: 'ratio', follow: (tracker) => tallies().slotsPerExtension(tracker) },
    ],
    bytesinuse: [
      'Memory in use on the JavaScript heap of the process.',
      { unit: 'bytes', measure: () => process.memoryUsage().heapUsed, sampleInterval: 1000 },
    ],
    closedslotinfos: ['Slots that are closed.', closedSlots],
    contractinfos: ['Modules that define contracts.', counting('ContractInfo')],
    extensioninfos: ['Live extensions.', extensions],
    extensiontypeinfos: ['Known extension types.', types],
    filesize: [
      'Size of the plugin modules and the contract modules together.',
      {
        unit: 'bytes',
        follow(tracker) {
          for (const kind of ['PluginInfo', 'ContractInfo'] as const) {
            tallies().sum(tracker, 'Runtime', {
              kind,
              amount: (it) => it.fileSize,
              change: 'update',
            });
          }
        },
      },
    ],
    maxextensioninfos: [
      'The most extensions that were live at once.',
      { hasHistory: true, follow: (tracker) => tallies().mostExtensions(tracker) },
    ],
    maxqueueitems: [
      'The most tasks that were waiting at once.',
      {
        hasHistory: true,
        measure: (runtime) => runtime.queueLength,
        follow: (tracker) => tallies().mostWaitingTasks(tracker),
      },
    ],
    openslotinfos: ['Slots that are open.', openSlots],
    pluggedplugs: ['Connections between a plug and a slot.', pluggedIn],
    queueitems: [
      'Tasks that are waiting.',
      {
        hasTotal: true,
        measure: (runtime) => runtime.queueLength,
        follow: (tracker) => tallies().waitingTasks(tracker),
      },
    ],
    shared: ['Shared instances.', shared],
    unique: ['Unique instances.', unique],
    uptime: [
      'Time since the runtime started.',
      {
        unit: 'milliseconds',
        measure: ({ startedAt }) => startedAt && Math.max(0, Date.now() - startedAt),
        sampleInterval: 1000,
      },
    ],
  }),
  ...figuresOf('PluginInfo', {
    extensioninfos: ['Live instances of its extension types.', extensions],
    extensiontypeinfos: ['Extension types that it declares.', types],
    failures: [
      'Problems that it and its extensions have had.',
      reading('count', (plugin) => plugin.failures, 'update'),
    ],
    filesize: ['Size of its files.', reading('bytes', (plugin) => plugin.fileSize, 'update')],
    loadduration: [
      'How long its code took to load, the last time.',
      reading('milliseconds', (plugin) => plugin.loadDuration, 'update'),
    ],
    plugincontribution: [
      'Other plugin modules that use it.',
      { hasTotal: true, follow: (tracker) => tallies().partners(tracker, 'contributor') },
    ],
    pluginusage: [
      'Other plugin modules that it uses.',
      { hasTotal: true, follow: (tracker) => tallies().partners(tracker, 'host') },
    ],
    reloads: [
      'How often new code has replaced its old.',
      reading('count', (plugin) => plugin.reloads, 'update'),
    ],
    shared: ['Shared instances of its extension types.', shared],
  }),
  ...figuresOf('ContractInfo', {
    filesize: ['Size of its file.', reading('bytes', (module) => module.fileSize, 'update')],
    paramdefinitions: [
      'Parameters of its contracts.',
      counting('SlotDefinition', (definition) => definition.params.length, 'update'),
    ],
    slotdefinitions: [
      'Its contracts that a slot or a plug refers to.',
      counting('SlotDefinition', undefined, 'update'),
    ],
  }),
  ...figuresOf('SlotDefinition', {
    paramdefinitions: [
      'Parameters that it defines for its plugs.',
      reading('count', (definition) => definition.params.length, 'update'),
    ],
    slotinfos: ['Live slots for this contract, open or closed.', slots],
  }),
  ...figuresOf('ExtensionTypeInfo', {
    extensioninfos: ['Its live instances.', extensions],
    plugtypeinfos: ['Plugs that it declares.', reading('count', (type) => type.plugTypes.length)],
    registeredoutbound: ['Registrations of its plugs in open slots.', registeredOut],
    shared: ['Its shared instances.', shared],
    unique: ['Its unique instances.', unique],
  }),
  ...figuresOf('ExtensionInfo', {
    closedslotinfos: ['Its slots that are closed.', closedSlots],
    creationtime: ['When it was created.', reading('timestamp', (it) => it.createdAt)],
    openslotinfos: ['Its slots that are open.', openSlots],
    pluggedinbound: ['Plugs that are plugged into its slots.', pluggedIn],
    pluggedoutbound: ['Slots that its plugs are plugged into.', pluggedOut],
    pluginfos: ['Its plugs.', plugs],
    processid: ['The id of its process, if it is isolated.', ofProcess('count', 'pid')],
    processmemory: [
      'Resident memory of its process, if it is isolated.',
      ofProcess('bytes', 'memory'),
    ],
    processrestarts: [
      'Restarts of its process, if it is isolated.',
      ofProcess('count', 'restarts'),
    ],
    registeredinbound: ['Plug types that are registered in its slots.', registeredIn],
    slotinfos: ['Its slots.', slots],
    startduration: [
      'How long its start method took.',
      reading('milliseconds', (extension) => extension.startDuration, 'start'),
    ],
  }),
  ...figuresOf('PlugTypeInfo', {
    paramvalues: [
      'Parameters that it declares.',
      reading('count', (type) => Object.keys(type.params).length),
    ],
    pluggedoutbound: ['Slots that its live plugs are plugged into.', pluggedOut],
    pluginfos: ['Its live plugs.', plugs],
    registeredoutbound: ['Open slots that it is registered in.', registeredOut],
  }),
  ...figuresOf('PlugInfo', {
    pluggedoutbound: ['Slots that it is plugged into.', pluggedOut],
  }),
  ...figuresOf('SlotTypeInfo', {
    slotinfos: ['Its live slots.', slots],
  }),
  ...figuresOf('SlotInfo', {
    opentime: ['When it was last opened.', reading('timestamp', (it) => it.openedAt, 'opening')],
    pluggedinbound: ['Plugs that are plugged into it.', pluggedIn],
    registeredinbound: ['Plug types that are registered in it.', registeredIn],
  }),
];
