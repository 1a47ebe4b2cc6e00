import type { ConfigurationSource } from '../../configuration/sources/source';
import { PluginError } from '../../core/errors';
import { type BaseClass, boundTo, type CustomFactory } from './bindings';

/** The public face of a block: finds the custom factory of a base class, and asks it by name. */
export abstract class NameTypeFactoryBase<T> {
  /** The custom factory that is bound to the base class. */
  protected readonly factory: CustomFactory<T>;

  /** `options` go to the custom factory's constructor, after the source. */
  constructor(source: ConfigurationSource, base: BaseClass<T>, options?: object) {
    checkSource(source, new.target.name);
    const Factory = typeof base === 'function' ? boundTo(base, 'customFactory') : undefined;
    if (!Factory) {
      const reason = `${new.target.name} needs a base class that is bound to a custom factory.`;
      throw new PluginError('INVALID_ARGUMENT', reason, {
        culprit: new.target.name,
        fix: 'Put @customFactory(YourCustomFactory) on the base class, and call super(source, Base).',
      });
    }
    this.factory = new Factory(source, options as never) as CustomFactory<T>;
  }

  /** A new object at each call, from the configuration as it is now. */
  create(name: string): T {
    if (typeof name !== 'string') {
      throw new PluginError('INVALID_ARGUMENT', 'create takes the name of an entry.', {
        culprit: this.constructor.name,
        fix: 'Pass a name, or call createDefault().',
      });
    }
    return this.factory.create(name);
  }

  /** A new object for the default entry. */
  createDefault(): T {
    return this.create(this.factory.defaultName());
  }
}

/** @internal */
export function checkSource(source: ConfigurationSource, culprit: string): void {
  if (typeof source?.getSection === 'function') return;
  throw new PluginError('INVALID_ARGUMENT', `${culprit} takes a ConfigurationSource.`, {
    culprit,
    fix: 'Pass ConfigurationSourceFactory.create(), new FileConfigurationSource(path) or new DictionaryConfigurationSource(sections).',
  });
}
