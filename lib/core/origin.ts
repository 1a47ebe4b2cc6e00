import type { SourceLocation } from './errors';

/** Where a value of the configuration was written. */
export interface Origin {
  /** The folder that its paths and package names resolve from. */
  readonly directory: string;
  /** Finding a position may mean parsing the file again, so read this only to report an error. */
  readonly location: SourceLocation | undefined;
  /** The origin of a value inside this one; the nearest that exists, if that was left out. */
  at(...path: readonly (string | number)[]): Origin;
}

/** The origin of values that were given in code. */
export function originIn(directory: string): Origin {
  const origin: Origin = { directory, location: undefined, at: () => origin };
  return origin;
}
