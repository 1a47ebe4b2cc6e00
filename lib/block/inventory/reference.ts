/** How an isolated plugin's process is run. */
export interface IsolateSettings {
  /** Plugins of one group share a process, and their other settings must agree. */
  readonly group?: string | undefined;
  /** Megabytes of resident memory, past which the process is killed. */
  readonly memory?: number | undefined;
  /** Milliseconds after which a call rejects with `TIMEOUT`; 30,000 if left out. */
  readonly callTimeout?: number | undefined;
  /** The environment variables to pass on. */
  readonly env?: readonly string[] | undefined;
}

/** One item of a list entry's `plugins`, or of what `discover()` returns. */
export type PluginReference =
  | string
  | {
      /** `module#export`, `Type, module`, a module alone, an alias, or `module#*` for a scan. */
      readonly type: string;
      readonly name?: string | undefined;
      readonly enabled?: boolean | undefined;
      readonly options?: unknown;
      readonly as?: 'class' | 'factory' | 'value' | undefined;
      /** Where `type` resolves from, if not from the file that holds the entry. */
      readonly baseDirectory?: string | undefined;
    };

