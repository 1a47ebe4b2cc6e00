import {
  AssemblerBasedCustomFactory,
  ConfigurationSection,
  type ConfigurationSource,
  customFactory,
  NameTypeConfigurationElement,
  NameTypeFactoryBase,
} from 'plugin-block';

class CachingSettings extends ConfigurationSection {
  static readonly sectionName = 'cachingConfiguration';

  readonly defaultCache = this.data.defaultCache as string | undefined;
  readonly caches = this.elements('caches', NameTypeConfigurationElement);
}

class CacheCustomFactory extends AssemblerBasedCustomFactory<Cache> {
  protected override readonly noun = 'cache';

  protected getConfiguration() {
    const { caches, typeAliases, defaultCache } = this.source.getSection(CachingSettings);
    return { elements: caches, typeAliases, defaultName: defaultCache };
  }
}

@customFactory(CacheCustomFactory)
export abstract class Cache {
  abstract get(key: string): unknown;
  abstract set(key: string, value: unknown): void;
}

export class CacheFactory extends NameTypeFactoryBase<Cache> {
  constructor(source: ConfigurationSource) {
    super(source, Cache);
  }
}
