import {
  Attempt,
  checkMembers,
  type Handle,
  inThisProcess,
  unusedOptions,
  KeptValues,
  Lifetime,
} from '../../block';
import { memberNames } from '../../core/contract-check';
import type { Mapping } from '../../core/data';
import { DisposalScope } from '../../core/disposal';
import { PluginError, splitErrors } from '../../core/errors';
import { Call, Callee } from '../channel/call';
import type { Peer } from '../channel/peer';
import { type Members, readProperties, serve } from '../channel/stand-in';
import type { Requests } from '../requests';
import { constructorWith, needsOf } from './dependencies';
import { definitionFrom } from './item';
import { read } from './reading';

interface Plugin {
  readonly handle: Handle;
  readonly members: Members;
  readonly file: string;
  readonly kept: KeptValues;
  lifetime?: Lifetime | undefined;
}

/** Does in the child what the host asks, with the code that the host has for its own plugins. */
export function answerRequests(host: Peer): Requests {
  const plugins = new Map<number, Plugin>();
  const listeners = new Callee('the host', undefined);
  const unsupplied = constructorWith(host, []);

  const tell = (listener: number, error: unknown): void => {
    const send = (value: unknown): Promise<unknown> =>
      host.send(new Call(listeners, listener, 'report', [value]));
    // Once the host has let go of the plugin, there is nobody to tell but its output.
    new Promise((resolve) => resolve(send(error))).catch(() => console.error(error));
  };

  const stop = async (id: number): Promise<void> => {
    const plugin = plugins.get(id);
    const lifetime = plugin?.lifetime;
    if (!plugin || !lifetime) return;
    plugin.lifetime = undefined;
    lifetime.abort();
    try {
      await callHook(plugin.handle.value, 'stop');
    } finally {
      await end(lifetime, plugin.kept);
    }
  };

  return {
    read,

    async check(data) {
      const definition = await definitionFrom(data, unsupplied);
      const mismatch = checkMembers(definition, definition.item.provider.pluginType);
      const problems = mismatch ? [mismatch] : await inThisProcess.check(definition);
      try {
        return { problems, needs: needsOf(definition) };
      } catch (error) {
        return { problems: [...problems, ...splitErrors(error as PluginError)], needs: [] };
      }
    },

    needs: async (data) => needsOf(await definitionFrom(data, unsupplied)),

    async construct(id, data, wanted, services) {
      const definition = await definitionFrom(data, constructorWith(host, services));
      const made = inThisProcess.activate(definition);
      const handle = made instanceof Attempt ? await made.result() : made;
      const object = Object(handle.value) as Mapping;
      const methods = wanted.methods.filter((name) => typeof object[name] === 'function');
      const members = { methods, properties: wanted.properties.filter((name) => name in object) };
      plugins.set(id, {
        handle,
        members,
        kept: new KeptValues(data.name),
        file: data.item.location.file,
      });
      host.served.set(id, serve(data.name, object, methods));
      // The host finds what is missing on the stand-in, and points out a misspelt member there.
      const fits = methods.length === wanted.methods.length;
      const others = fits
        ? []
        : memberNames(object).filter((name) => !wanted.methods.includes(name));
      return {
        methods: [
          ...methods,
          ...others.filter((name) => name !== 'constructor' && name !== 'then'),
        ],
        properties: readProperties(data.name, object, members),
        warning: unusedOptions(definition),
      };
    },

    async start(id, listener) {
      const plugin = plugins.get(id)!;
      const { value, name } = plugin.handle;
      const report = (error: unknown): void => tell(listener, error);
      const lifetime = (plugin.lifetime = new Lifetime(
        { name, parent: { file: plugin.file } },
        report,
        () => plugin.kept,
      ));
      try {
        await callHook(value, 'start', lifetime.context);
      } catch (error) {
        plugin.lifetime = undefined;
        lifetime.abort();
        await end(lifetime, plugin.kept);
        throw error;
      }
      return readProperties(name, value, plugin.members);
    },

    abort: (id) => plugins.get(id)?.lifetime?.abort(),

    stop,

    async dispose(id) {
      const plugin = plugins.get(id);
      if (!plugin) return [];
      const scope = new DisposalScope(plugin.handle.name);
      plugin.handle.releaseTo(scope);
      scope.add(() => stop(id));
      const failures = await scope.dispose();
      plugins.delete(id);
      host.served.delete(id);
      return failures;
    },
  };
}

/** The host has the deadlines. No later version will ask for what was kept, so that goes too. */
async function end(lifetime: Lifetime, kept: KeptValues): Promise<void> {
  const failures = await lifetime.end((pending) => pending);
  [...failures, ...(await kept.takeUnused().dispose())].forEach(lifetime.context.report);
}

function callHook(plugin: unknown, name: 'start' | 'stop', ...args: unknown[]): unknown {
  const hook = (Object(plugin) as Mapping)[name];
  return typeof hook === 'function' ? Reflect.apply(hook, plugin, args) : undefined;
}
