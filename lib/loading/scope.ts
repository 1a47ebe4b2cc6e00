// What evaluation and versions agree on: one makes instances, the other says where each is kept.

/** A folder for caches, false for none, or undefined for the project's own. */
export type CacheChoice = string | false | undefined;

/** One evaluation of one file. */
export interface Instance {
  /** What `require` gives. */
  readonly exports: unknown;
  /** What `import` gives, if it is an ES module to Node. */
  readonly namespace?: object | undefined;
  /** Set where we compiled it: the files that it has imported so far. */
  readonly imported?: ReadonlySet<string>;
  /** @internal Set where Node loaded it: its entry in `require.cache`, or null if it removed that itself. */
  readonly cached?: NodeJS.Module | null;
}

/** Decides which instance of a file an import gets. */
export interface Scope {
  readonly cache: CacheChoice;
  /** The file that an import gets in place of the one that it resolved to. */
  substitute?(file: string): string;
  homeOf(file: string): Home;
}

export interface Home {
  readonly instances: Map<string, Instance>;
  /** The scope of the file's own imports. */
  readonly scope: Scope;
  /** Whether the host gets the first try. */
  readonly native: boolean;
  /** Set if an instance that we compile stands in for the host's. It hears of each. */
  readonly publish?: (file: string, exports: unknown) => void;
  /** No later attempt uses `instances`, so an ES module that throws stays there, as in Node. */
  readonly keepsFailures?: boolean;
}
