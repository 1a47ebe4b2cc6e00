import { distinctErrors, maskedError, PluginError } from '../../core/errors';
import type { Content, Resolved } from '../assembly/content';
import { copyData, isMapping, matchWord, sameData, type Mapping } from '../data';
import { OWN_SECTIONS } from '../layers/layouts';
import type { SectionType } from '../sections/section';
import { sameDirectories, TracedOrigin, type Provenance } from '../layers/trace';

export type SectionKey = string | SectionType<unknown>;

interface Built {
  content: Content;
  readonly data: unknown;
  readonly provenance: Provenance;
  value: unknown;
  /** Why `content` did not replace the value. */
  failure?: PluginError;
}

/** Hands out the same object for a section until it changes, and the last good one if it breaks. */
export class BuiltSections {
  private readonly built = new Map<SectionKey, Built>();

  problems(content: Content): PluginError[] {
    for (const key of this.built.keys()) this.current(key, content);
    return distinctErrors([...this.built.values()].map(({ failure }) => failure));
  }

  get(key: SectionKey, content: Content): unknown {
    const built = this.current(key, content);
    // A caller may have edited the data for a setSection that was refused, or never called.
    if (typeof key === 'string' && !sameData(built.value, built.data))
      built.value = copyData(built.data);
    return built.value;
  }

  /** The same object until the section changes in the configuration. */
  versionOf(key: SectionKey): object | undefined {
    return this.built.get(key);
  }

  private current(key: SectionKey, content: Content): Built {
    const previous = this.built.get(key);
    if (previous?.content === content) return previous;
    try {
      const name = typeof key === 'string' ? key : key.sectionName;
      const { data, trace, layers } = content.section(matchWord(name, OWN_SECTIONS) ?? name);
      const provenance = { trace, layers };
      // The application's plain data has no paths that we resolve, so its folder does not count.
      const hasPaths = data != null && (typeof key !== 'string' || matchWord(key, OWN_SECTIONS));
      if (
        previous &&
        sameData(previous.data, data) &&
        (!hasPaths || sameDirectories(previous.provenance, provenance))
      ) {
        Object.assign(previous.provenance, provenance);
        Object.assign(previous, { content, failure: undefined });
        return previous;
      }
      const built = { content, data, provenance, value: build(key, data, provenance) };
      this.built.set(key, built);
      return built;
    } catch (error) {
      if (!previous || !(error instanceof PluginError)) throw error;
      Object.assign(previous, { content, failure: error });
      return previous;
    }
  }
}

function build(key: SectionKey, section: Resolved['data'], provenance: Provenance): unknown {
  // A copy each, so that a caller who changes one changes nothing else.
  const data = copyData(section);
  if (typeof key === 'string') return data;
  const origin = new TracedOrigin(provenance);
  if (data != null && !isMapping(data)) {
    throw new PluginError('CONFIG_INVALID', `The section ${key.sectionName} must be a mapping.`, {
      location: origin.location,
      fix: 'Write `key: value` lines under it.',
    });
  }
  if (!key.schema) return construct(key, data ?? {}, origin);
  const { validateValue } =
    require('../validation/validate-value') as typeof import('../validation/validate-value');
  const checked = validateValue(key.schema, data ?? {}, origin, key.sectionName);
  return construct(key, checked as Mapping, origin);
}

function construct(Section: SectionType<unknown>, data: Mapping, origin: TracedOrigin): unknown {
  try {
    return new Section(data, origin);
  } catch (cause) {
    throw cause instanceof PluginError ? maskedError(cause) : cause;
  }
}
