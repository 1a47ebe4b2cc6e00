import type { PluginError } from '../../core/errors';

/**
 * How the managers of one factory, or one run of a runtime, tell their source what became
 * of a configuration. No method throws, waits or calls back.
 */
export interface Consumer {
  /**
   * It has just read the sections, and has run no plugin for them yet. `isStart` marks a runtime's
   * start and a manager's first load, whose problems count against a configuration that is not new.
   */
  taking(isStart?: boolean): void;

  /**
   * Nothing is left to load, start or roll back. `problems` are all that stand now, and `incidents`
   * those that are over but still listed. Either may include the source's own.
   */
  settled(problems: readonly PluginError[], incidents?: readonly PluginError[]): void;

  /**
   * A required plugin has failed at a start. True if the source now hands out another
   * configuration, on which the caller should start again. It is true at most twice in a row.
   */
  fallBack(problem: PluginError): boolean;

  /** It is about to stop its plugins. Nothing that it says afterwards counts. */
  leave(): void;
}
