import type { Origin } from '../../core/origin';

/** The `composition` section. */
export class CompositionSettings {
  static readonly sectionName = 'composition';

  /** The entries in which a Runtime finds extensions; undefined means all. */
  readonly providers: readonly string[] | undefined;
  readonly watch: boolean | 'poll';

  constructor(
    data: Readonly<Record<string, unknown>>,
    readonly origin: Origin,
  ) {
    this.providers = data.providers as string[] | undefined;
    this.watch = (data.watch ?? false) as boolean | 'poll';
  }
}
