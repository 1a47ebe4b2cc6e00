import { z } from 'zod';
import {
  type Assembler,
  assembler,
  AssemblerBasedCustomFactory,
  type AssemblyContext,
  configurationElementType,
  ConfigurationSection,
  customFactory,
  DictionaryConfigurationSource,
  NameTypeConfigurationElement,
  NameTypeFactoryBase,
} from '../../lib';
import { Project } from '../support/project';
import { App, ids, thrown } from './kit';

class Settings extends ConfigurationSection {
  static readonly sectionName = 'stores';
  readonly entries = this.elements('entries', NameTypeConfigurationElement);
}

const types: Record<string, unknown> = {};

class StoreCustomFactory extends AssemblerBasedCustomFactory<Store> {
  protected override readonly noun = 'store';

  protected getConfiguration() {
    const { entries, typeAliases } = this.source.getSection(Settings);
    return { elements: entries, typeAliases };
  }

  protected override resolveType(reference: string) {
    return types[reference];
  }
}

@customFactory(StoreCustomFactory)
class Store {
  constructor(readonly given: unknown) {}
}

class StoreFactory extends NameTypeFactoryBase<Store> {
  constructor(...entries: object[]) {
    super(new DictionaryConfigurationSource({ stores: { entries } }), Store);
  }
}

class SizedAssembler implements Assembler<Store, SizedData> {
  assemble(data: SizedData, { type }: AssemblyContext<Store>) {
    return data.size === 0 ? (undefined as never) : new type(`${data.name} of ${data.size + 1}`);
  }
}

@assembler(SizedAssembler)
class SizedData extends NameTypeConfigurationElement {
  static settings = z.object({ size: z.number() });
  readonly size = this.settings.size as number;
}

@configurationElementType(SizedData)
class Sized extends Store {}

Object.assign(types, { plain: Store, sized: Sized, derived: class extends Sized {} });

describe('a block on the generic bases', () => {
  it('constructs a class with its settings, anew each time, and takes the only entry for the default', () => {
    const factory = new StoreFactory(
      { name: 'a', type: 'plain', x: 1 },
      { name: 'b', type: 'plain', enabled: false },
    );
    expect(factory.createDefault()).toEqual(new Store({ x: 1 }));
    expect(factory.create('a')).not.toBe(factory.create('a'));
  });

  it('hands an entry, checked, to the assembler of its data class, which subclasses inherit', () => {
    const store = new StoreFactory({ name: 'a', type: 'derived', size: '4' }).create('a');
    expect(store).toBeInstanceOf(types.derived);
    expect(store.given).toBe('a of 5');
  });

  it.each([
    [{ name: 'a', type: 'sized', size: 'big' }, 'CONFIG_INVALID', /Store "a".*size/],
    [
      { name: 'a', type: 'sized', size: 0 },
      'PROVIDER_FAILED',
      /Store "a" could not be made: its assembler returned undefined/,
    ],
    [{ name: 'b', type: 'plain' }, 'PROVIDER_NOT_FOUND', /There is no store "a", only "b"/],
  ])('speaks of %j in its own words', (entry, code, reason) => {
    expect(thrown(() => new StoreFactory(entry).create('a'))).toMatchObject({
      code,
      reason: expect.stringMatching(reason),
    });
  });

  it('refuses wrong wiring', () => {
    class Unbound extends NameTypeFactoryBase<object> {}
    const mistakes = [
      () => new Unbound(new DictionaryConfigurationSource(), class {}),
      () => new Unbound({} as never, Store),
      () => new StoreFactory().create(undefined as never),
      () => assembler(undefined as never),
      () => assembler(SizedAssembler)({} as never),
    ];
    for (const mistake of mistakes) expect(thrown(mistake).code).toBe('INVALID_ARGUMENT');
  });
});

describe('a provider in the long form', () => {
  const source = (bindData: string, bindProvider: string, calls = '') => `
    import { assembler, configurationElementType, PluginProvider, PluginProviderData } from 'plugin-block';
    class Maker { assemble(data) { return new Mine(data.id); } }
    ${bindData} class Data extends PluginProviderData { id = this.settings.id + '!'; }
    ${bindProvider} class Mine extends PluginProvider {
      constructor(id) { super(); this.plugin = { id: this.name + id }; }
      getPlugins() { return [this.plugin]; }
    }
    ${calls}
    export { Mine };`;
  const decorated = source('@assembler(Maker)', '@configurationElementType(Data)');
  const entry = (file: string) => `name: x, type: "./${file}#Mine", id: y`;

  it('is bound by plain calls', () => {
    const plain = source('', '', 'assembler(Maker)(Data); configurationElementType(Data)(Mine);');
    expect(ids(new App({ 'p.mjs': plain }, entry('p.mjs')).factory.create().getPlugins())).toEqual([
      'xy!',
    ]);
  });

  it.each([true, false])(
    'is bound by decorators (experimentalDecorators: %p)',
    async (experimentalDecorators) => {
      const project = new Project({
        'p.ts': decorated,
        'app.config.yaml': `pluginConfiguration: { pluginProviders: [{ ${entry('p.js')} }] }`,
        'build.js': `const { code } = require('esbuild').transformSync(require('fs').readFileSync('p.ts', 'utf8'), {
          loader: 'ts', format: 'cjs', target: 'node20',
          tsconfigRaw: { compilerOptions: { experimentalDecorators: ${experimentalDecorators} } },
        });
        require('fs').writeFileSync('p.js', code);
        console.log(code.includes('__decoratorStart'), require('plugin-block').PluginFactory.getManager().getPlugins());`,
      }).link('esbuild');
      const { stdout } = await project.node(['build.js']);
      expect(stdout).toBe(`${!experimentalDecorators} [ { id: 'xy!' } ]\n`);
    },
  );
});
