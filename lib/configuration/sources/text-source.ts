import { PluginError } from '../../core/errors';
import { maskSecrets, registerSecret } from '../../core/secrets';
import type { SectionKey } from './built-sections';
import type { Content, ReadOptions } from '../assembly/content';
import { matchWord } from '../data';
import type { Inputs } from '../layers/inputs';
import type { Layer, TextLayer } from '../layers/layer';
import { Mistakes } from '../mistakes';
import type { DocumentFormat } from '../syntax/tree';
import { checkSectionName, ConfigurationSource, reading } from './source';

/** @internal */
export interface ConfigurationDocument {
  /** As typed, with no variable substituted. */
  readonly text: string;
  /** A `module` is JavaScript or TypeScript, which can be shown but not written. */
  readonly format: DocumentFormat | 'module';
  readonly revision: string;
  /** What messages call it: a path, or a name such as etcd:/app/config. */
  readonly file: string;
}

/** A source that holds YAML or JSON text, which it can write back with its comments. */
export abstract class TextConfigurationSource extends ConfigurationSource {
  /** @internal The latest document, valid or not. A subclass calls `changed()` when it has another. */
  abstract readDocument(): ConfigurationDocument;

  /** @internal Replaces the text, or throws CONFIG_CONFLICT if `revision` is no longer the latest. */
  protected abstract store(text: string, revision: string): Promise<void> | void;

  /**
   * @internal The mistakes that saving `text` would bring, in our sections and in `sections`. It
   * runs no code and shows no variable.
   */
  checkDocument(text: string, sections: readonly SectionKey[] = []): PluginError[] {
    const { dataLayer, formatOf, Inputs, openFile, TextLayer } = reading();
    const inputs = new Inputs();
    const layers = this.lastContent()?.assembly.stack.map(({ layer }) => layer) ?? [];
    let isPartial = false;
    const open = (file: string): Layer | undefined => {
      if (formatOf(file) !== 'module') return openFile(file, inputs);
      const known = layers.find((layer) => layer.file === file);
      if (known || !inputs.read(file)) return known;
      isPartial = true;
      return dataLayer({}, this.baseDirectory, file);
    };
    // Or a draft could read any variable of the process out of a message.
    const seen = new Set<string>();
    for (const [, name = ''] of text.matchAll(/\$\{(\w+)/g)) {
      if (process.env[name] === undefined || seen.size === seen.add(name).size) continue;
      const isShown = layers.some(
        (layer) => layer instanceof TextLayer && layer.text.includes(`\${${name}`),
      );
      if (!isShown) registerSecret(inputs.environment(name) ?? '');
    }

    const mistakes = new Mistakes();
    mistakes.attempt(() => this.#validate(text, sections, inputs, { open }));
    // Without a module's part, the rest may look wrong though it is not. Saving checks it all.
    if (isPartial) return [...this.#layerOf(text).parsed.mistakes];
    return mistakes
      .list()
      .map(
        ({ code, reason, fix, location }) =>
          new PluginError(code, maskSecrets(reason), { location, fix: maskSecrets(fix) }),
      );
  }

  /** @internal Validates first, so a refused text changes nothing. */
  async writeDocument(text: string, revision: string): Promise<void> {
    const latest = this.readDocument();
    if (latest.revision !== revision) throw conflict(latest.file);
    this.#validate(text, this.sectionsOfReaders?.() ?? [], new (reading().Inputs)());
    const stored = this.store(text, revision);
    if (stored) await stored;
    this.changed();
  }

  /** @internal The data of each layer of the last good state, as typed, the weakest first. */
  readLayers(): { file: string | undefined; section: string | undefined; data: unknown }[] {
    const stack = this.lastContent()?.assembly.stack ?? [];
    return stack.map(({ layer, section }) => ({ file: layer.file, section, data: layer.data }));
  }

  override async setSection(name: string, value: unknown): Promise<void> {
    checkSectionName(name);
    const { Inputs, openFile, TextLayer } = reading();
    const { writeSection } =
      require('../editing/write-section') as typeof import('../editing/write-section');
    const document = this.readDocument();
    const root = this.#layerOf(document.text);
    const content = this.contentOf(root, new Inputs());
    const { stack } = content.assembly;
    const secrets = this.lastContent()?.secrets ?? new Map<string, string>();

    // The files of a layer's sections come just before it.
    const own = stack.findIndex(({ layer }) => layer === root);
    const first =
      stack.findLastIndex(({ section }, index) => index < own && section === undefined) + 1;
    const apart = stack.findIndex(
      ({ layer, section = '' }, index) =>
        index >= first && index < own && matchWord(name, [section]) && layer instanceof TextLayer,
    );
    if (apart < 0 || !this.storeSection) {
      const text = writeSection(content, own, name, value, secrets);
      if (text !== document.text) await this.writeDocument(text, document.revision);
      return;
    }
    const old = stack[apart]!.layer as TextLayer;
    const draft = new TextLayer(
      writeSection(content, apart, name, value, secrets),
      old.format,
      old.file,
    );
    const inputs = new Inputs();
    this.contentOf(root, inputs, {
      open: (file) => (file === old.file ? draft : openFile(file, inputs)),
    });
    const stored = this.storeSection(old, draft.text);
    if (stored) await stored;
    this.changed();
  }

  /** @internal Sections beyond ours that a write must get right, as other processes read them. */
  protected sectionsOfReaders?(): readonly SectionKey[];

  /** @internal Writes a section's own file. Without it, changes go beside the `$file` key. */
  protected storeSection?(old: TextLayer, text: string): Promise<void> | undefined;

  protected read(): unknown {
    return this.#layerOf(this.readDocument().text).data;
  }

  /** @internal */
  protected override loadContent(inputs: Inputs): Content {
    return this.contentOf(this.#layerOf(this.readDocument().text), inputs);
  }

  /** @internal */
  protected contentOf(root: Layer, inputs: Inputs, options?: ReadOptions): Content {
    return reading().readContent(root, inputs, options);
  }

  #validate(
    text: string,
    sections: readonly SectionKey[],
    inputs: Inputs,
    options?: ReadOptions,
  ): void {
    const content = this.contentOf(this.#layerOf(text), inputs, options);
    const { BuiltSections } = reading();
    const mistakes = new Mistakes();
    for (const key of sections) mistakes.attempt(() => new BuiltSections().get(key, content));
    mistakes.throwIfAny();
  }

  #layerOf(text: string): TextLayer {
    const { TextLayer } = reading();
    const { format, file } = this.readDocument();
    if (format !== 'module')
      return new TextLayer(text.replace(/^\uFEFF/, ''), format, file, this.baseDirectory);
    throw new PluginError('WRITE_FAILED', 'A configuration that is a program cannot be written.', {
      location: { file },
      fix: 'Edit it by hand, or move the section to a YAML or JSON file that extends it.',
    });
  }
}

/** @internal */
export function conflict(file: string): PluginError {
  return new PluginError('CONFIG_CONFLICT', 'The configuration has changed since it was read.', {
    location: { file },
  });
}
