import { locationOf } from '../../block';
import { PluginError } from '../../core/errors';
import { didYouMean } from '../../core/wording';
import type { TypeNode } from '../model/nodes';

/** Handlers may be class fields, so they can be looked for only on an instance. */
export function checkHandlers(type: TypeNode, object: object): PluginError | undefined {
  for (const slotType of type.slotTypes) {
    for (const [key, method] of Object.entries(slotType.handlers)) {
      if (typeof method !== 'string' || typeof Reflect.get(object, method) === 'function') continue;
      const members = [object, Object.getPrototypeOf(object)].flatMap((level) =>
        Object.getOwnPropertyNames(level ?? {}),
      );
      return new PluginError(
        'EXTENSION_INVALID',
        `${type.name} names "${method}" as ${key} of its slot ${slotType.name}, but has no such method.`,
        { culprit: type.name, location: locationOf(type.parent), fix: didYouMean(method, members) },
      );
    }
  }
  return undefined;
}
