import { readFileSync } from 'node:fs';

/** What Node's options say about finding modules. */
export interface ResolutionFlags {
  readonly conditions: readonly string[];
  readonly preservesSymlinks: boolean;
}

type Option = readonly [name: string, value?: string | undefined];

let flags: ResolutionFlags | undefined;

/** Node has no public way to ask, so this reads what Node read, in its order of precedence. */
export function resolutionFlags(): ResolutionFlags {
  if (flags) return flags;
  const given = optionsIn([...wordsOf(process.env.NODE_OPTIONS ?? ''), ...process.execArgv]);
  const conditions: string[] = [];
  let preservesSymlinks = process.env.NODE_PRESERVE_SYMLINKS === '1';
  for (const [name, value] of [...optionsOfConfigFile(given), ...given]) {
    if ((name === '--conditions' || name === '-C') && value) conditions.push(value);
    else if (/^--(no-)?preserve-symlinks$/.test(name)) preservesSymlinks = !name.includes('no-');
  }
  return (flags = { conditions, preservesSymlinks });
}

/** NODE_OPTIONS splits at spaces outside double quotes, within which a backslash escapes. */
function wordsOf(text: string): string[] {
  return (text.match(/(?:"(?:\\.|[^"\\])*"|[^ "])+/g) ?? []).map((word) =>
    word.replace(/"((?:\\.|[^"\\])*)"/g, (_, inside: string) => inside.replace(/\\(.)/g, '$1')),
  );
}

/** The value is what follows `=`, or else the next word, whether or not the option takes one. */
function optionsIn(words: readonly string[]): Option[] {
  return words.flatMap((word, index): Option[] => {
    const [, name, value] = /^(-[\w-]+)(?:=(.*))?$/s.exec(word) ?? [];
    return name ? [[name.replaceAll('_', '-'), value ?? words[index + 1]]] : [];
  });
}

function optionsOfConfigFile(given: readonly Option[]): Option[] {
  const [name, value] = given.findLast(([each]) => each.endsWith('-config-file')) ?? [];
  if (name === undefined) return [];
  try {
    const file = name.includes('default') ? 'node.config.json' : value!;
    const { nodeOptions = {} } = JSON.parse(readFileSync(file, 'utf8')) as { nodeOptions?: object };
    return Object.entries(nodeOptions).flatMap(([key, setting]: [string, unknown]) =>
      [setting]
        .flat()
        .map((each): Option => [`--${each === false ? 'no-' : ''}${key}`, String(each)]),
    );
  } catch {
    // The process has left the folder that it started in.
    return [];
  }
}
