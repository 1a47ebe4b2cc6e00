import { constructorInjections, declaresOnlyInject, readToken } from './declarations';
import type { Injection, ServiceClass } from './injection';
import type { TsyringeRegistration } from './parent';
import type { Registry } from './registry';
import { Singleton } from './singletons';
import { Trail } from './trail';

/** What a registration of the parent leads to, unless it is a value or a factory. */
export function targetOf({ provider }: TsyringeRegistration): ServiceClass | Injection | undefined {
  const { useClass, useToken } = provider;
  return typeof useClass === 'function'
    ? (useClass as ServiceClass)
    : readToken(useClass ?? useToken);
}

/**
 * Whether a service of the parent is ours to make, as a child container of tsyringe would. It is
 * if it needs, however indirectly, what only the configuration registers.
 */
export function isAdopted(registration: TsyringeRegistration, registry: Registry): boolean {
  const seen = new Set<object>();
  const isNew = (item: object): boolean => seen.size < seen.add(item).size;

  const ofRegistration = (each: TsyringeRegistration): boolean => {
    if (!isNew(each)) return false;
    if (each.instance !== undefined) return Singleton.isStored(each);
    const target = targetOf(each);
    return typeof target === 'function' ? ofClass(target) : !!target && ofInjection(target);
  };

  const ofClass = (Class: ServiceClass): boolean => {
    if (!isNew(Class)) return false;
    if (declaresOnlyInject(Class)) return true;
    return constructorInjections(Class, 'service', [], new Trail()).some(ofInjection);
  };

  const ofInjection = (injection: Injection): boolean => {
    if (injection.kind === 'value') return false;
    if (injection.kind === 'transformed') {
      return [injection.input, injection.transformer].some(ofInjection);
    }
    if (injection.kind === 'delayed') {
      const ask = (type: ServiceClass): object => ({
        is: ofInjection({ kind: 'dependency', type }),
      });
      return (injection.delayed.createProxy(ask) as { is: boolean }).is;
    }
    const { type, kind } = injection;
    const token = typeof type === 'object' ? type.name : type;
    const inherited = registry.parent.registrationsOf(token, kind === 'all');
    if (inherited.length > 0) return inherited.some(ofRegistration);
    if (registry.registrationsFor(injection)?.length !== 0) return true;
    return typeof token === 'function' && ofClass(token);
  };

  try {
    return ofRegistration(registration);
  } catch {
    // A faulty declaration, which the parent reports when it comes to it.
    return false;
  }
}
