import { Mistakes } from '../configuration/mistakes';
import type { ConfigurationSource } from '../configuration/sources/source';
import type { Editor } from './editor';

type Reading = ReturnType<Editor['read']>;

/**
 * The configuration as the application last read it, for a read-only console. Checking it afresh
 * would run a program that it extends, if that has changed, and no request may do so.
 */
export class LastRead {
  #reading: Reading | undefined;
  readonly close: () => void;

  constructor(source: ConfigurationSource, editor: Editor) {
    const update = (): void => {
      this.#reading = new Mistakes().attempt(() => editor.read()) ?? this.#reading;
    };
    this.close = source.onChange(update);
    update();
    // A remote source has nothing to read at first. Its failure is for the runtime to report.
    source.ready().then(update, () => {});
  }

  get revision(): string | undefined {
    return this.#reading?.document.revision;
  }

  read(): Reading | undefined {
    return this.#reading;
  }
}
