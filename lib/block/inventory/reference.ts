/** How a plugin runs in a process of its own. */
export interface IsolateSettings {
  /** Plugins of one group share a process, and their settings must agree. */
  readonly group?: string | undefined;
  /** Megabytes of resident memory, past which the process is killed. There is no limit by default. */
  readonly memory?: number | undefined;
  /** Milliseconds, past which a call rejects with `TIMEOUT`. The default is 30,000. */
  readonly callTimeout?: number | undefined;
  /** The variables of the environment to pass on. */
  readonly env?: readonly string[] | undefined;
}

/** What an item, an override or an entry may say of a plugin. */
export interface ItemKeys {
  /** Passed to the constructor or the factory. */
  readonly options?: unknown;
  /** Construct the export, call it with the options, or take it as it is. */
  readonly as?: 'class' | 'factory' | 'value' | undefined;
  /** The application must not run without it. */
  readonly required?: boolean | undefined;
  /** A manager awaits its `start(context)` before listing it, and its `stop()` before disposal. */
  readonly lifecycle?: boolean | undefined;
  /** It runs in a child process, with a lifecycle. */
  readonly isolate?: boolean | IsolateSettings | undefined;
}

/** One item of a list entry's `plugins`, or of what `discover()` returns. */
export type PluginReference =
  | string
  | (ItemKeys & {
      /** `module#export`, `Type, module`, a module alone, an alias, or `module#*` for a scan. */
      readonly type: string;
      /** A name of its own, which tells two uses of one export apart. */
      readonly name?: string | undefined;
      /** `false` leaves it out. */
      readonly enabled?: boolean | undefined;
      /** Where `type` resolves from, if not from the file that holds the entry. */
      readonly baseDirectory?: string | undefined;
    });

/** On an item, where its override was written, and the problem if that matches nothing. @internal */
export const overrideKey = Symbol('override');
