import type { Origin } from '../../core/origin';

/** The `composition` section. */
export class CompositionSettings {
  /** Its top-level key in the configuration. */
  static readonly sectionName = 'composition';

  /** The entries in which a Runtime finds extensions; undefined means all. */
  readonly providers: readonly string[] | undefined;
  /** Whether a Runtime follows changes on disk; `poll` is for mounts that send no events. */
  readonly watch: boolean | 'poll';

  constructor(
    data: Readonly<Record<string, unknown>>,
    /** Where it was written. */
    readonly origin: Origin,
  ) {
    this.providers = data.providers as string[] | undefined;
    this.watch = (data.watch ?? false) as boolean | 'poll';
  }
}
