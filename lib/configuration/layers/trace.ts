import type { SourceLocation } from '../../core/errors';
import type { Origin } from '../../core/origin';
import { getOwn, type Path } from '../data';
import type { Layer, Place } from './layer';

/** Where a merged value was written. What has no child of its own lies below `path`. */
export interface Trace {
  /** An index into the layers, so that a trace can be cached. */
  readonly layer: number;
  readonly path: Path;
  readonly children?: Readonly<Record<string, Trace>>;
}

export interface Traced {
  readonly data: unknown;
  readonly trace: Trace;
}

/** Mutable, so that a section that an edit only moved to other lines reports the new ones. */
export interface Provenance {
  trace: Trace;
  layers: readonly Layer[];
}

export function traceAt(trace: Trace, step: string | number): Trace {
  const { layer, path, children } = trace;
  const child = getOwn(children, step) ?? getOwn(children, String(step).toLowerCase());
  return (child as Trace | undefined) ?? { layer, path: [...path, step] };
}

export class TracedOrigin implements Origin {
  constructor(
    private readonly provenance: Provenance,
    private readonly path: Path = [],
  ) {}

  get directory(): string {
    return this.follow().layer.directory;
  }

  get location(): SourceLocation | undefined {
    return this.place.location;
  }

  get place(): Place {
    const { layer, path } = this.follow();
    return layer.find(path);
  }

  at(...path: Path): TracedOrigin {
    return new TracedOrigin(this.provenance, [...this.path, ...path]);
  }

  private follow(): { layer: Layer; path: Path } {
    const { layer, path } = this.path.reduce(traceAt, this.provenance.trace);
    return { layer: this.provenance.layers[layer]!, path };
  }
}

export function originOf(layer: Layer): TracedOrigin {
  return new TracedOrigin({ layers: [layer], trace: { layer: 0, path: [] } });
}

/** The position of the key rather than of its value. */
export function keyOf(origin: Origin): Pick<Origin, 'location'> {
  return {
    get location() {
      return placeOf(origin)?.keyLocation ?? origin.location;
    },
  };
}

export function typedAt(origin: Origin): string | undefined {
  return placeOf(origin)?.typed;
}

/** The copy of an origin that a child process gets has one too. */
function placeOf(origin: Origin): Place | undefined {
  return (origin as { place?: Place }).place;
}

/** Equal data means something else once a part of it resolves its paths from another folder. */
export function sameDirectories(a: Provenance, b: Provenance): boolean {
  const compare = (left: Trace, right: Trace): boolean =>
    a.layers[left.layer]!.directory === b.layers[right.layer]!.directory &&
    Object.keys({ ...left.children, ...right.children }).every((step) =>
      compare(traceAt(left, step), traceAt(right, step)),
    );
  return compare(a.trace, b.trace);
}
