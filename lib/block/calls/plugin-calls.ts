/** The names of the methods that every plugin of this type has. */
export type CallName<T> = unknown extends T
  ? string
  : { [K in keyof T & string]-?: T[K] extends (...args: never[]) => unknown ? K : never }[keyof T &
      string];

/** The parameters of that method. */
export type CallArguments<T, K> = T[K & keyof T] extends (...args: infer A) => unknown
  ? A
  : unknown[];

/** What that method gives, once it has been awaited. */
export type CallValue<T, K> = T[K & keyof T] extends (...args: never[]) => infer R
  ? Awaited<R>
  : unknown;

/** The last link of a chain: what the method takes as its `next`. */
export type ChainEnd<T, K> = unknown extends T
  ? // eslint-disable-next-line @typescript-eslint/no-explicit-any -- nothing is known of the plugins
    (input: any) => unknown
  : Extract<CallArguments<T, K>[1], (input: never) => unknown>;

/** How the call of one plugin went. `plugin` is its name. */
export type CallResult<V> =
  | { readonly plugin: string; readonly value: V; readonly error?: undefined }
  | { readonly plugin: string; readonly error: unknown; readonly value?: undefined };

/**
 * How to call the plugins of a manager or a slot while they may be replaced at any moment. `P` is
 * always `T`: going through it lets the manager of a narrower type pass for that of a wider one.
 */
export interface PluginCalls<out T = unknown> {
  /** The plugins now, in order. Nothing keeps them in service. */
  getPlugins(): readonly T[];
  /**
   * Gives the plugins, and keeps them in service until the callback settles. It never sees the gap
   * of a replacement, and rejects with `PLUGIN_UNAVAILABLE` if a required plugin is lost.
   */
  use<R>(callback: (plugins: readonly T[]) => R): Promise<Awaited<R>>;
  /** Calls all at once, and gives the value or the error of each, in order. */
  callAll<K extends CallName<P>, P = T>(
    method: K,
    ...args: NoInfer<CallArguments<P, K>>
  ): Promise<CallResult<NoInfer<CallValue<P, K>>>[]>;
  /** Calls them in order until one gives something other than `undefined`. */
  callFirst<K extends CallName<P>, P = T>(
    method: K,
    ...args: NoInfer<CallArguments<P, K>>
  ): Promise<NoInfer<CallValue<P, K>> | undefined>;
  /** Calls them as middleware: each gets `(input, next)`, and the last `next` is `last`. */
  callChain<K extends CallName<P>, P = T>(
    method: K,
    input: NoInfer<CallArguments<P, K>[0]>,
    last: NoInfer<ChainEnd<P, K>>,
  ): Promise<NoInfer<CallValue<P, K>>>;
}
