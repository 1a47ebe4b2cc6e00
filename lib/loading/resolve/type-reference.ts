import { PluginError } from '../../core/errors';

export interface TypeReference {
  readonly module: string;
  /** Names to walk from the module's exports, or '*' to scan them. */
  readonly exportPath: readonly string[] | '*';
}

// As text, since V8 takes a millisecond over these classes as soon as it sees them in a literal.
const identifier = '[\\p{ID_Start}$_][\\p{ID_Continue}$]*';
const usage = 'Write ./module.js#Export, "Export, ./module.js", or ./module.js for its default.';

/** Reads "module#export", "module#*", "Type.Path, module" and "module". */
export function parseTypeReference(text: string): TypeReference {
  const reject = (reason: string, fix = usage): never => {
    throw new PluginError('CONFIG_INVALID', `The type "${text}" ${reason}.`, {
      culprit: text,
      fix,
    });
  };
  const trimmed = text.trim();
  if (trimmed === '') reject('is empty');
  if (trimmed.includes('\0')) reject('has a NUL character, which no path can hold');

  const comma = trimmed.indexOf(',');
  const type = comma < 0 ? '' : trimmed.slice(0, comma).trim();
  const hash = trimmed.lastIndexOf('#');
  const name = trimmed.slice(hash + 1).trim();
  // A leading '#' is one of package.json's `imports`, and one before a slash or an extension
  // belongs to the path, as in ./c#/plugin.js.
  const hasExport = hash > 0 && !/[\\/]|\.([cm]?[jt]s|[jt]sx)$/.test(name);

  if (hasExport) {
    const module = text.slice(0, text.lastIndexOf('#'));
    // Before the '#', a space may be the end of a real file's name.
    const generated = name === '*' || name === 'default';
    if (isDottedName(type) && /^,\s/.test(trimmed.slice(comma)) && !generated) {
      reject('names its export twice');
    }
    if (name === '') reject('has nothing after the #');
    const exportPath = name === '*' ? name : name.split('.');
    if (exportPath !== '*' && exportPath.includes('')) reject('has an empty name after the #');
    return { module: generated ? module.trimStart() : module.trim(), exportPath };
  }
  if (comma === 0) reject('has no name before the comma');
  if (!isDottedName(type)) return { module: trimmed, exportPath: ['default'] };

  const module = trimmed.slice(comma + 1).trim();
  if (module === '') reject('has no module after the comma');
  if (/,\s*(Version|Culture|PublicKeyToken)\s*=/i.test(module)) {
    reject('is a .NET assembly name', `Write "${type}, ./module.js", with a path or a package.`);
  }
  return { module, exportPath: type.split('.') };
}

function isDottedName(text: string): boolean {
  return text !== '' && new RegExp(`^${identifier}(\\.${identifier})*$`, 'u').test(text);
}
