import { Runtime } from '../../lib';
import { onTestEnd } from '../support/project';

/** A runtime that is stopped when the test ends. Its problems are not printed as warnings. */
export function makeRuntime(options = {}) {
  const runtime = new Runtime(options);
  runtime.on('problem', () => {});
  onTestEnd(() => runtime.stop());
  return runtime;
}

export async function started(types, options = {}) {
  const runtime = makeRuntime(options);
  runtime.register(...types);
  await runtime.start();
  return runtime;
}

/**
 * Makes classes that write what happens to them into `log`. A plug or a slot may be given as just
 * its contract; `members` go on the prototype.
 */
export function recorder() {
  const log = [];
  const spelled = (each) => (each.contract ? each : { contract: each });
  const make = (name, { plugs = [], slots = [], ...options } = {}, members = {}) => {
    class Recorded {
      static extension = {
        name,
        ...options,
        plugs: plugs.map(spelled),
        slots: slots.map((each) => ({ onPlugged: 'add', onUnplugged: 'remove', ...spelled(each) })),
      };
      start() {
        log.push(`start ${name}`);
      }
      stop() {
        log.push(`stop ${name}`);
      }
      add(event) {
        log.push(`${name} + ${event.extension.name}`);
      }
      remove(event) {
        log.push(`${name} - ${event.extension.name}`);
      }
    }
    Object.assign(Recorded.prototype, members);
    return Recorded;
  };
  const app = (name, slots = [], members = {}) =>
    make(name, { plugs: ['Startup'], slots }, members);
  return { log, make, app, take: () => log.splice(0) };
}

export function slotOf(runtime, host, name?) {
  return runtime
    .elements('SlotInfo')
    .find((slot) => slot.parent.name === host && (!name || slot.name === name));
}

export function pluggedInto(runtime, host, name?) {
  return [...(slotOf(runtime, host, name)?.plugged ?? [])].map((plug) => plug.parent.name);
}

export function problemsOf(runtime) {
  return runtime.problems.map(({ code, reason }) => `${code} ${reason}`);
}

export const never = () => new Promise(() => {});
