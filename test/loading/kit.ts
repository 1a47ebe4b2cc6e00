import { strict as assert } from 'node:assert';
import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import type { PluginError } from '../../lib/core/errors';
import type * as Loading from '../../lib/loading';

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- whatever a fixture exports
export type Exports = any;
export type Kit = ReturnType<typeof makeKit>;

/** What a scenario works with. Its source is also sent to a child process, so it takes all it uses. */
export function makeKit(root: string, loading: typeof Loading) {
  const path = (name: string) => join(root, name);
  const at = (specifier: string) => loading.resolveModule(specifier, root);
  return {
    ...loading,
    assert,
    fs,
    root,
    path,
    at,
    hostRequire: createRequire(path('host.js')) as (id: string) => Exports,
    load: (specifier: string): Exports => loading.loadModule(at(specifier)).exports,
    loadAsync: async (specifier: string): Promise<Exports> =>
      (await loading.loadModuleAsync(at(specifier))).exports,
    write(name: string, text: string) {
      fs.mkdirSync(dirname(path(name)), { recursive: true });
      fs.writeFileSync(path(name), text);
    },
    /** Changes the content and not the meaning. */
    edit: (name: string) => fs.appendFileSync(path(name), '\n// edited'),
    /** Compares as JSON, which has no realm. */
    same: (actual: unknown, expected: unknown) =>
      assert.equal(JSON.stringify(actual), JSON.stringify(expected)),
    failure(specifier: string): PluginError {
      try {
        loading.loadModule(at(specifier));
      } catch (error) {
        return error as PluginError;
      }
      throw new Error(`${specifier} loaded`);
    },
  };
}
