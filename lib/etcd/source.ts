import { BuiltSections } from '../configuration/sources/built-sections';
import type { Content } from '../configuration/layers/content';
import { Inputs } from '../configuration/layers/inputs';
import { formatOf, TextLayer } from '../configuration/layers/layer';
import { conflict, TextConfigurationSource } from '../configuration/sources/text-source';
import { decode } from '../configuration/syntax/encoding';
import { combineErrors, PluginError, splitErrors } from '../core/errors';
import { type Entry, loadClient } from './connection';
import { closedError, documentName, missingKey, notReady } from './failures';
import { LocalCopy, type Version } from './local-copy';
import { type Access, checkOptions, type EtcdConfigurationSourceOptions } from './options';
import { RemoteKey } from './remote-key';

export interface EtcdDocument {
  /** As stored, with no variable substituted. It is empty while the key does not exist. */
  readonly text: string;
  /** etcd's `mod_revision` of the key; "0" while it does not exist. */
  readonly revision: string;
  readonly format: 'yaml' | 'json';
  /** What messages call it, such as etcd:/my-app/config. */
  readonly file: string;
}

/**
 * The text of a configuration file, kept under one key of etcd. It connects on first use, and from
 * then on follows the key, which keeps the process alive, until `close()`.
 */
export class EtcdConfigurationSource extends TextConfigurationSource {
  readonly #access: Access;
  readonly #format: EtcdDocument['format'];
  readonly #remote: RemoteKey;
  readonly #localCopy: LocalCopy | undefined;
  readonly #answered: Promise<void>;
  #onAnswer!: () => void;

  /** What etcd last said; `fault` is set if that is no text at all. */
  #stored: (Version & { fault?: PluginError }) | undefined;
  /** What the local copy holds, as far as this process has read or written it. */
  #copied: Version | undefined;
  #hasLoaded = false;
  #outage: PluginError | undefined;
  /** Why the local copy was loaded in the place of etcd's value. */
  #bypassed: PluginError | undefined;
  #copyProblem: PluginError | undefined;

  constructor(options: EtcdConfigurationSourceOptions) {
    super({ baseDirectory: options?.baseDirectory });
    this.#access = checkOptions(options);
    loadClient();
    this.#format = options.format ?? (formatOf(options.key) === 'json' ? 'json' : 'yaml');
    this.#localCopy = LocalCopy.locate(this.#access, this.baseDirectory, options.localCopy);
    this.#answered = new Promise((resolve) => (this.#onAnswer = resolve));
    this.#remote = new RemoteKey(this.#access, {
      onEntry: (entry) => this.#receive(entry),
      onOutage: (problem) => this.#noteOutage(problem),
    });
  }

  /** Waits for etcd's first answer. It rejects if neither that nor the local copy can be used. */
  override async ready(): Promise<void> {
    await this.#firstAnswer();
    if (!this.lastContent()) throw combineErrors(this.problems);
  }

  /** Also an outage, a deleted key, and trouble with the local copy. */
  override get problems(): readonly PluginError[] {
    const inherited = super.problems;
    const own = [this.#bypassed, this.#outage, this.#copyProblem].flatMap((problem) =>
      problem ? splitErrors(problem) : [],
    );
    return [...new Map([...inherited, ...own].map((each) => [each.message, each])).values()];
  }

  /** The latest value, valid or not; the local copy's if etcd has not answered. */
  readDocument(): EtcdDocument {
    const version = this.#stored ?? this.#copied;
    if (!version) throw this.#whyUnread();
    const { text, revision } = version;
    return { text, revision, format: this.#format, file: documentName(this.#access) };
  }

  /** Validates `text`, and stores it if the key is still at `revision`; "0" creates the key. */
  override async writeDocument(text: string, revision: string): Promise<void> {
    if (typeof text !== 'string' || typeof revision !== 'string') {
      throw new PluginError('INVALID_ARGUMENT', 'writeDocument takes a text and a revision.', {
        culprit: documentName(this.#access),
        fix: "Pass readDocument().revision, or '0' to create the key.",
      });
    }
    await this.#firstAnswer();
    await super.writeDocument(text, revision);
  }

  override async setSection(name: string, value: unknown): Promise<void> {
    await this.#firstAnswer();
    await super.setSection(name, value);
  }

  /** Disconnects, so that the process can exit. The last good configuration stays readable. */
  async close(): Promise<void> {
    const closed = this.#remote.close();
    this.#onAnswer();
    await closed;
  }

  /** @internal */
  protected async store(text: string, revision: string): Promise<void> {
    this.#checkLoggers(text);
    const written = await this.#remote.write(Buffer.from(text), revision);
    if (!written) throw conflict(documentName(this.#access));
  }

  /** @internal */
  protected override loadContent(inputs: Inputs): Content {
    this.#remote.follow();
    this.#bypassed = undefined;
    let content: Content | undefined;
    try {
      if (!this.#stored) throw this.#whyUnread();
      if (this.#stored.fault) throw this.#stored.fault;
      content = super.loadContent(inputs);
    } catch (problem) {
      // Before etcd has had its say, the copy could start plugins that were taken out since.
      const mayUseCopy = !this.#hasLoaded && (this.#stored ?? this.#outage);
      content = mayUseCopy ? this.#loadCopy(inputs) : undefined;
      if (!content) throw problem;
      this.#bypassed = problem as PluginError;
    }
    this.#hasLoaded = true;
    return content;
  }

  #parse(text: string, inputs: Inputs): Content {
    const name = documentName(this.#access);
    return this.contentOf(new TextLayer(text, this.#format, name, this.baseDirectory), inputs);
  }

  /** The writer may use no metrics itself, while every process that follows the key does. */
  #checkLoggers(text: string): void {
    const { MetrixSettings } =
      require('../metrics/logging/settings') as typeof import('../metrics/logging/settings');
    new BuiltSections().get(MetrixSettings, this.#parse(text.replace(/^\uFEFF/, ''), new Inputs()));
  }

  #loadCopy(inputs: Inputs): Content | undefined {
    if (!this.#localCopy) return undefined;
    try {
      this.#copied = this.#localCopy.read();
      if (!this.#copied) return undefined;
      const content = this.#parse(this.#copied.text, inputs);
      this.#copyProblem = undefined;
      return content;
    } catch (cause) {
      this.#copyProblem = this.#localCopy.unusable(cause);
      return undefined;
    }
  }

  #firstAnswer(): Promise<void> {
    this.#remote.follow();
    return this.#answered;
  }

  #whyUnread(): PluginError {
    if (this.#remote.isClosed) return closedError(this.#access);
    return this.#outage ?? notReady(this.#access);
  }

  #receive({ value, revision }: Entry): void {
    const previous = this.#stored;
    const stored = { revision, ...this.#decode(value) };
    this.#stored = stored;
    if (stored.text !== previous?.text || stored.fault || previous.fault) this.changed();

    const isGood = super.problems.length === 0 && !this.#bypassed;
    if (isGood && (stored.text !== this.#copied?.text || this.#copyProblem)) {
      this.#copyProblem = this.#localCopy?.write(stored);
      this.#copied = stored;
    }
    this.#onAnswer();
  }

  #decode(value: Buffer | undefined): { text: string; fault?: PluginError } {
    if (!value) return { text: '', fault: missingKey(this.#access) };
    try {
      return { text: decode(value, documentName(this.#access)).text };
    } catch (fault) {
      return { text: value.toString(), fault: fault as PluginError };
    }
  }

  #noteOutage(problem: PluginError | undefined): void {
    // One outage is one problem, though the client's words for it vary from try to try.
    if (problem?.fix === this.#outage?.fix) return;
    this.#outage = problem;
    this.changed();
    this.#onAnswer();
  }
}
