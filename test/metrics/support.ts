import { type ExtensionContext, type PluginError, Runtime, Startup } from '../../lib';
import { addMetrics, MetrixHelper } from '../../lib/metrics';
import { onTestEnd } from '../support/project';

export { thrown as failureOf } from '../support/errors';

export type Options = ConstructorParameters<typeof Runtime>[0];
type Class = new () => object;

/** An extension class that declares what it is given. */
export function extensionClass(name: string, declaration: object, members: object = {}): Class {
  const type = class {
    static extension = { name, ...declaration };
  };
  Object.assign(type.prototype, members);
  return type;
}

export const host = (name: string, slot: object = {}) =>
  extensionClass(
    name,
    { plugs: [{ contract: Startup }], slots: [{ contract: 'IExporter', multiple: true, ...slot }] },
    { run() {} },
  );

export const exporter = (name: string) =>
  extensionClass(name, { plugs: [{ contract: 'IExporter' }] });

/** A started runtime with the figures, which stops when the test ends. */
export async function startRuntime(classes: Class[] = [], options: Options = {}) {
  const runtime = new Runtime({ cache: false, ...options });
  const problems: PluginError[] = [];
  runtime.on('problem', (problem) => problems.push(problem));
  addMetrics(runtime);
  runtime.register(...classes);
  onTestEnd(() => runtime.stop());
  await runtime.start();
  const change = async (how: 'register' | 'unregister', ...types: Class[]) => {
    runtime[how](...types);
    await runtime.idle();
  };
  return {
    runtime,
    problems,
    add: (...types: Class[]) => change('register', ...types),
    remove: (...types: Class[]) => change('unregister', ...types),
    live: () => runtime.elements('ExtensionInfo').map(({ name }) => name),
  };
}

/** Adds the extension Probe, which has no plug, and one slot for its helper. */
export async function probe(runtime: Runtime, target?: object) {
  let context!: ExtensionContext;
  let helper!: MetrixHelper;
  const start = (given: ExtensionContext) => {
    context = given;
    helper = new MetrixHelper(context, target);
  };
  await runtime.create(extensionClass('Probe', {}, { start }));
  /** The value of a descriptor while its figure is the only one that the probe adds. */
  const read = async (descriptor: string) => {
    const followed = helper.follow(descriptor);
    await helper.ready();
    const { value } = followed;
    followed.stop();
    await helper.ready();
    return value;
  };
  return { context, helper, read };
}
