import type { ExtensionDeclaration } from '../../composition/declarations/declaration';
import type { ExtensionContext } from '../../composition/extension-context';
import type { Runtime } from '../../composition/runtime';
import { PluginError } from '../../core/errors';
import { addMetrics } from '../../metrics/add-metrics';
import { createInstance } from '../../metrics/instances';
import { countAsBuiltIn } from '../../web/built-in';
import { CommandTable } from './command-table';
import { generalCommands } from './commands/general';
import { listingCommands } from './commands/listing';
import { loggingCommands } from './commands/logging';
import { measuringCommands } from './commands/measuring';
import { overviewCommands } from './commands/overview';
import { steeringCommands } from './commands/steering';
import { type ConsoleOptions, Prompt } from './prompt';
import { Queries } from './queries';
import { Session } from './session';

const builtInCommands = new Set([
  ...overviewCommands,
  ...listingCommands,
  ...steeringCommands,
  ...measuringCommands,
  ...loggingCommands,
  ...generalCommands,
]);

/** The host of the commands, and of the figures that they use. Each open console has its own. */
class ConsoleHost {
  static readonly extension: ExtensionDeclaration = { name: 'Console' };
  session: Session | undefined;

  start(context: ExtensionContext): void {
    this.session = new Session(
      context,
      new CommandTable(builtInCommands, new Set(overviewCommands)),
    );
    // Its slot is made now, so that the first query does not change what it counts.
    Queries.of(context);
  }
}

countAsBuiltIn('Console', ...Array.from(builtInCommands, (Command) => new Command().name));

/**
 * Opens the console on a started runtime, and resolves when its input ends, on `exit`, or when the
 * runtime stops. `failures` is the number of lines that failed. The runtime goes on running.
 */
export function openConsole(
  runtime: Runtime,
  options: ConsoleOptions = {},
): Promise<{ failures: number }> {
  return withPrompt(runtime, options, async (prompt) => ({ failures: await prompt.run() }));
}

/** The console stays in the runtime for as long as `use` takes. */
export async function withPrompt<T>(
  runtime: Runtime,
  options: ConsoleOptions,
  use: (prompt: Prompt) => Promise<T>,
): Promise<T> {
  addMetrics(runtime);
  runtime.register(...builtInCommands);
  const { object, release } = await createInstance(runtime, ConsoleHost);
  try {
    if (!object?.session) {
      throw new PluginError(
        'INVALID_ARGUMENT',
        'The console cannot be opened while the runtime waits for the caller.',
        {
          fix: 'Call openConsole from run(), and not from start() or a handler.',
        },
      );
    }
    return await use(new Prompt(object.session, options));
  } finally {
    await release();
  }
}
