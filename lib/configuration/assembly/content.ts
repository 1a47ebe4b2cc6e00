import type { Assembly } from './assemble';
import { openFile } from '../layers/open-file';
import type { Inputs } from '../layers/inputs';
import type { Layer } from '../layers/layer';
import { OWN_SECTIONS } from '../layers/layouts';
import { Mistakes } from '../mistakes';
import { TracedOrigin, type Provenance, type Traced } from '../layers/trace';
import { substituteSecrets, type Environment } from '../layers/variables';

/** A section as plain data: merged and substituted. */
export interface Resolved extends Provenance {
  readonly data: unknown;
}

/** One valid state of a configuration. */
export class Content {
  /** The variables that went into options and other values of users, by name. */
  readonly secrets = new Map<string, string>();
  private readonly sections = new Map<string, Resolved>();

  /** Throws with all of `mistakes`, to which it adds the variables that our sections lack. */
  constructor(
    readonly assembly: Assembly,
    readonly environment: Environment,
    mistakes = new Mistakes(),
  ) {
    for (const name of OWN_SECTIONS) {
      this.sections.set(name, this.resolve(assembly.sections[name], mistakes));
    }
    mistakes.throwIfAny();
  }

  /** Other sections are not looked at until asked for, so nothing in them can break ours. */
  section(name: string): Resolved {
    const known = this.sections.get(name);
    if (known) return known;
    const { mergeSection } = require('./assemble') as typeof import('./assemble');
    const mistakes = new Mistakes();
    const section = this.resolve(
      mergeSection(this.assembly.stack, name, this.environment, mistakes),
      mistakes,
    );
    mistakes.throwIfAny();
    this.sections.set(name, section);
    return section;
  }

  private resolve(section: Traced | undefined, mistakes: Mistakes): Resolved {
    const layers = this.assembly.stack.map(({ layer }) => layer);
    const trace = section?.trace ?? { layer: layers.length - 1, path: [] };
    const origin = new TracedOrigin({ layers, trace });
    return {
      layers,
      trace,
      data: substituteSecrets(section?.data, origin, this.environment, mistakes, this.secrets),
    };
  }
}

export interface ReadOptions {
  /** The file whose overlay applies. */
  readonly overlaid?: string;
  readonly open?: (file: string) => Layer | undefined;
  /** Called when all but the secrets has been read from the environment. */
  readonly onAssembled?: () => void;
}

export function readContent(root: Layer, inputs: Inputs, options: ReadOptions = {}): Content {
  const { assemble } = require('./assemble') as typeof import('./assemble');
  const { overlaid, open = (file) => openFile(file, inputs), onAssembled } = options;
  const { environment } = inputs;
  const mistakes = new Mistakes();
  const assembly = assemble(root, overlaid, { open, environment, mistakes });
  onAssembled?.();
  return new Content(assembly, environment, mistakes);
}
