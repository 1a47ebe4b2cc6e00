import { asksForServices, type Definition, itemFailure, treatmentOf } from '../../block';
import { constructorInjections } from '../../container/declarations';
import { type Injection, typeName } from '../../container/injection';
import { Trail } from '../../container/trail';
import { isContract } from '../../core/contract';
import { DisposalScope } from '../../core/disposal';
import { isSchema } from '../../core/schema';
import type { Class } from '../../core/values';
import { loadReflectMetadata } from '../../loading/host/tsyringe';
import { Call, Callee } from '../channel/call';
import type { Peer } from '../channel/peer';
import { makeStandIn, setProperties } from '../channel/stand-in';
import { notRemote } from '../problems';
import { contractData, type Need, type ServiceData, type Supplied } from '../requests';
import type { Constructor } from './item';

/** What its constructor asks of the host. Throws if something else is among that. */
export function needsOf({ item, name, value }: Definition): Need[] {
  if (typeof value !== 'function' || treatmentOf(item, value) !== 'class') return [];
  const given = item.options != null || isSchema(Reflect.get(value, 'options')) ? 1 : 0;
  if (!asksForServices(value as Class, given, item.provider)) return [];
  try {
    return injectionsOf(value as Class, given, name).flatMap((each) => needOf(each, name) ?? []);
  } catch (error) {
    throw itemFailure(item, error);
  }
}

/** Constructs as a container does, with stand-ins for what the host has supplied for `needsOf`. */
export function constructorWith(host: Peer, supplied: readonly Supplied[]): Constructor {
  const standIn = ({ id, name, methods, properties }: ServiceData): object => {
    // The host answers, or is gone and takes this process with it.
    const callee = new Callee(name, undefined);
    const object = makeStandIn(name, methods, (method, args) =>
      host.send(new Call(callee, id, method, args)),
    );
    setProperties(object, properties);
    return object;
  };
  return {
    checkClass: () => [],
    construct(type, parameters, name) {
      const services = supplied.map(
        (each) => each && ('id' in each ? standIn(each) : each.map(standIn)),
      );
      const values = injectionsOf(type, parameters.length, name).map((each) =>
        each.kind === 'value' ? each.value : services.shift(),
      );
      const make = (): object => Reflect.construct(type, [...values, ...parameters]) as object;
      const scope = new DisposalScope(name);
      const value = onTrail(type, name, (trail) => trail.attempt(`Constructing ${name}`, make));
      return { value: scope.own(value), scope };
    },
  };
}

function injectionsOf(type: Class, given: number, name: string): Injection[] {
  loadReflectMetadata();
  const role = given > 0 ? 'plugin with options' : 'plugin';
  return onTrail(type, name, (trail) => constructorInjections(type, role, undefined, trail));
}

function onTrail<T>(type: Class, label: string, work: (trail: Trail) => T): T {
  const trail = new Trail();
  return trail.within({ identity: type, label }, () => work(trail));
}

function needOf(injection: Injection, plugin: string): Need | undefined {
  if (injection.kind === 'value') return undefined;
  if (injection.kind === 'delayed' || injection.kind === 'transformed') {
    throw notRemote(plugin, `a ${injection.kind} dependency`);
  }
  const { kind, type, name } = injection;
  if (typeof type === 'string') return { kind, type, name };
  if (isContract(type)) return { kind, type: contractData(type), name };
  throw notRemote(plugin, typeName(type));
}
