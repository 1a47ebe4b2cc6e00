import type { SectionKey } from '../configuration/sources/built-sections';
import type { Content } from '../configuration/assembly/content';
import type { Inputs } from '../configuration/layers/inputs';
import { formatOf, TextLayer } from '../configuration/layers/layer';
import type { Consumer } from '../configuration/sources/consumer';
import { conflict, TextConfigurationSource } from '../configuration/sources/text-source';
import { decode } from '../configuration/syntax/encoding';
import { combineErrors, distinctErrors, PluginError, splitErrors } from '../core/errors';
import { type Entry, loadClient } from './connection';
import { closedError, documentName, missingKey, notReady, startedFromCopy } from './failures';
import { LocalCopy } from './local-copy';
import { type Access, checkOptions, type EtcdConfigurationSourceOptions } from './options';
import type { Outcome } from './outcome';
import { Progress } from './progress';
import { RemoteKey } from './remote-key';
import type { EtcdMember } from './report';
import { Reporter } from './reporter';
import { NO_REVISION, type Version } from './version';

/** The value of the key at one revision. */
export interface EtcdDocument {
  /** As stored, with no variable substituted. It is empty while the key does not exist. */
  readonly text: string;
  /** etcd's `mod_revision` of the key; "0" while it does not exist. */
  readonly revision: string;
  /** How the text is read. */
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
  readonly #reporter: Reporter | undefined;
  readonly #progress = new Progress();
  readonly #answered: Promise<void>;
  #onAnswer!: () => void;

  /** What etcd last said; `fault` is set if that is no text at all. */
  #stored: (Version & { fault?: PluginError }) | undefined;
  /** What `getSection` answers from. It is not sound if a section that is in use has a mistake. */
  #inForce: { version: Version; isSound: boolean } | undefined;
  /** A required plugin failed on `#stored`. With a `problem`, the local copy is in its place. */
  #fallback: { problem?: PluginError } | undefined;
  #outage: PluginError | undefined;
  /** Why the local copy was loaded in the place of etcd's value. */
  #bypassed: PluginError | undefined;
  /** Consumers pass these on among their own. */
  readonly #ownProblems = new WeakSet<PluginError>();

  constructor(options: EtcdConfigurationSourceOptions) {
    super({ baseDirectory: options?.baseDirectory });
    this.#access = checkOptions(options);
    loadClient();
    this.#format = options.format ?? (formatOf(options.key) === 'json' ? 'json' : 'yaml');
    this.#localCopy = LocalCopy.locate(this.#access, this.baseDirectory, options.localCopy);
    this.#answered = new Promise((resolve) => (this.#onAnswer = resolve));
    if (options.member !== undefined) {
      this.#reporter = new Reporter(this.#access, options.member, () => this.changed());
    }
    this.#remote = new RemoteKey(this.#access, {
      onEntry: (entry) => this.#receive(entry),
      onOutage: (problem) => this.#noteOutage(problem),
      onFollowing: (connection) => this.#reporter?.attach(connection),
    });
  }

  /** Waits for etcd's first answer. It rejects if neither that nor the local copy can be used. */
  override async ready(): Promise<void> {
    await this.#firstAnswer();
    if (!this.lastContent()) throw combineErrors(this.problems);
  }

  /** Also an outage, a deleted key, and trouble with the local copy or with reporting. */
  override get problems(): readonly PluginError[] {
    const mistakes = this.#mistakes();
    const own = [this.#outage, this.#localCopy?.problem, this.#reporter?.problem];
    const all = distinctErrors([...mistakes, ...own]);
    for (const problem of all) this.#ownProblems.add(problem);
    return all;
  }

  /**
   * The live processes that follow this key with the option `member`, by name. It asks etcd, and
   * brings `readDocument()` up to date on the way.
   */
  async members(): Promise<EtcdMember[]> {
    await this.#firstAnswer();
    return this.#remote.members();
  }

  /** The latest value, valid or not; the local copy's if etcd has not answered. */
  readDocument(): EtcdDocument {
    const version = this.#stored ?? this.#inForce?.version;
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

  /**
   * Takes its report away and disconnects, so that the process can exit. The last good
   * configuration stays readable.
   */
  async close(): Promise<void> {
    if (this.#reporter) await this.#reporter.leave();
    const closed = this.#remote.close();
    this.#onAnswer();
    await closed;
  }

  /** @internal */
  override trackConsumer(): Consumer {
    const outcome = this.#progress.add();
    const tell = (change: () => void): void => {
      if (outcome.hasLeft) return;
      change();
      this.#review();
    };
    return {
      taking: (isStart = false) =>
        tell(() => {
          const version = this.#inForce?.version;
          if (!version) return;
          if (isStart) this.#progress.reopen(version);
          outcome.take(version, isStart);
        }),
      settled: (problems, incidents = []) =>
        tell(() => outcome.settle(this.#notOurs(problems), this.#notOurs(incidents))),
      fallBack: (problem) => !outcome.hasLeft && this.#fallBack(outcome, problem),
      leave: () => tell(() => (outcome.hasLeft = true)),
    };
  }

  /** @internal The writer may use no metrics itself, while every process that follows the key does. */
  protected override sectionsOfReaders(): SectionKey[] {
    const { MetrixSettings } =
      require('../metrics/logging/settings') as typeof import('../metrics/logging/settings');
    return [MetrixSettings];
  }

  /** @internal */
  protected async store(text: string, revision: string): Promise<void> {
    const written = await this.#remote.write(Buffer.from(text), revision);
    if (!written) throw conflict(documentName(this.#access));
  }

  /** @internal */
  protected override loadContent(inputs: Inputs): Content {
    this.#remote.follow();
    this.#bypassed = undefined;
    const stored = this.#stored;
    try {
      if (!stored) throw this.#whyUnread();
      const refusal = stored.fault ?? this.#fallback?.problem;
      if (refusal) throw refusal;
      const content = super.loadContent(inputs);
      this.#inForce = { version: stored, isSound: true };
      return content;
    } catch (problem) {
      // Before etcd has had its say, the copy could start plugins that were taken out since.
      const isFirst = !this.#inForce && (stored ?? this.#outage);
      const content = isFirst || this.#fallback?.problem ? this.#loadCopy(inputs) : undefined;
      if (!content) throw problem;
      this.#bypassed = problem as PluginError;
      return content;
    }
  }

  #loadCopy(inputs: Inputs): Content | undefined {
    const copy = this.#localCopy;
    if (!copy) return undefined;
    try {
      const version = this.#progress.applied ?? copy.inherited();
      if (!version) return undefined;
      const name = documentName(this.#access);
      const layer = new TextLayer(version.text, this.#format, name, this.baseDirectory);
      const content = this.contentOf(layer, inputs);
      this.#inForce = { version, isSound: true };
      copy.accept();
      return content;
    } catch (cause) {
      copy.refuse(cause);
      return undefined;
    }
  }

  /** Once for each revision, or a watcher that tries again would go back and forth for ever. */
  #fallBack(outcome: Outcome, cause: PluginError): boolean {
    const [failedOn, stored] = [outcome.version, this.#stored];
    if (!failedOn) return false;
    outcome.fail(splitErrors(cause));
    this.#progress.reopen(failedOn);
    if (this.#localCopy && !this.#fallback && stored?.text === failedOn.text) {
      this.#fallback = { problem: startedFromCopy(this.#access, stored, cause) };
      this.changed();
    }
    const hasAnother = (): boolean =>
      this.lastContent() !== undefined && this.#inForce?.version.text !== failedOn.text;
    if (hasAnother()) this.#progress.keepApplied();
    else if (this.#fallback?.problem) {
      // The copy is no better, so this try and any later one get what etcd has.
      this.#fallback = {};
      this.changed();
    }
    this.#review();
    return hasAnother();
  }

  /** Why the stored value is not in force, or not all of it. */
  #mistakes(): PluginError[] {
    const inherited = super.problems;
    return distinctErrors([...inherited, this.#bypassed]);
  }

  #notOurs(problems: readonly PluginError[]): PluginError[] {
    const own = new Set(this.problems.map(({ message }) => message));
    return distinctErrors(problems).filter(
      (each) => !this.#ownProblems.has(each) && !own.has(each.message),
    );
  }

  /** Brings the local copy and the report in line with what has been applied. */
  #review(): void {
    const mistakes = this.#mistakes();
    const [stored, inForce, progress] = [this.#stored, this.#inForce, this.#progress];
    if (stored && !stored.fault && !this.#bypassed && inForce?.version.text === stored.text) {
      inForce.version = stored;
      inForce.isSound = mistakes.length === 0;
    }
    const sound = inForce?.isSound ? inForce.version : undefined;
    progress.review(sound);

    const copy = this.#localCopy;
    const hadProblem = copy?.problem !== undefined;
    copy?.keep(progress.applied, sound && progress.isRunningOn(sound) ? sound : undefined);
    if (hadProblem !== (copy?.problem !== undefined)) this.changed();

    if (!stored) return;
    this.#reporter?.update({
      revision: stored.revision,
      applied: progress.applied?.revision ?? NO_REVISION,
      state: mistakes.length > 0 ? 'failed' : progress.stateOf(stored),
      problems: distinctErrors([...mistakes, ...progress.problems, copy?.problem]),
    });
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
    const isSameText = stored.text === previous?.text && !stored.fault && !previous.fault;
    // Storing the same text again is how an operator asks for another try.
    const triesAgain = this.#fallback && (!isSameText || revision !== previous.revision);
    if (triesAgain) this.#fallback = undefined;
    if (!isSameText || triesAgain) this.changed();
    this.#review();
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
