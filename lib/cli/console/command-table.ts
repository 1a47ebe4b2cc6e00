import type { ExtensionInfo } from '../../composition/model/model';
import { PluginError } from '../../core/errors';
import { sameName } from '../../metrics/text';
import { checkCommand, type ConsoleCommand } from './command';

function namesOf({ name, aliases = [] }: ConsoleCommand): string[] {
  return [name, ...aliases];
}

/** The commands that are plugged into one console. */
export class CommandTable {
  readonly #plugged = new Map<ExtensionInfo, ConsoleCommand>();

  /**
   * `replaceable` are those of `builtIn` that came after the first release. An application may have
   * commands of their names already, and keeps them.
   */
  constructor(
    private readonly builtIn: ReadonlySet<unknown>,
    private readonly replaceable: ReadonlySet<unknown>,
  ) {}

  /** The built-in ones first, so that no plugin changes what a script's commands mean. */
  get all(): ConsoleCommand[] {
    const commands = [...this.#plugged.values()];
    return commands.sort((a, b) => Number(this.isBuiltIn(b)) - Number(this.isBuiltIn(a)));
  }

  get names(): string[] {
    return this.all.flatMap(namesOf);
  }

  isBuiltIn(command: ConsoleCommand): boolean {
    return this.builtIn.has(command.constructor);
  }

  find(name: string): ConsoleCommand | undefined {
    const named = this.all.filter((command) => namesOf(command).some((own) => sameName(own, name)));
    return named.find((command) => !this.replaceable.has(command.constructor)) ?? named[0];
  }

  /** Throws if the command is malformed, or if a name of it is taken; it is listed all the same. */
  add(extension: ExtensionInfo): void {
    const command = extension.object as ConsoleCommand;
    checkCommand(command, extension.name);
    const others = [...this.#plugged];
    this.#plugged.set(extension, command);
    for (const [other, rival] of others) {
      if ([command, rival].some((it) => this.replaceable.has(it.constructor))) continue;
      const name = namesOf(command).find((own) => namesOf(rival).some((it) => sameName(it, own)));
      const [plugin, rivalPlugin] = [extension.parent.parent, other.parent.parent];
      // While a plugin is replaced with overlap, its old and new code are both plugged.
      if (
        name === undefined ||
        (plugin.file && plugin === rivalPlugin && other.name === extension.name)
      )
        continue;
      const loser = this.isBuiltIn(command) ? other : extension;
      const reason = `The console has a command ${name} already, so that of ${loser.parent.parent.name} cannot be called.`;
      throw new PluginError('EXTENSION_INVALID', reason, {
        culprit: loser.name,
        fix: 'Give it another name.',
      });
    }
  }

  remove(extension: ExtensionInfo): void {
    this.#plugged.delete(extension);
  }
}
