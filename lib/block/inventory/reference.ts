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

