// Reads the source into the facts that the bundle is planned from. Paths are relative to the
// repository, with forward slashes.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { parseSync, transformSync, Visitor } from 'rolldown/utils';

/**
 * @typedef {object} Module
 * @property {string} file
 * @property {string} code JavaScript, so imports of types are gone.
 * @property {{ file: string, name?: string, forEffect?: boolean }[]} imports No name means all.
 * @property {Map<string, { file: string, name: string }>} [passesOn] If it does nothing else.
 * @property {{ name: string, specifier: string, start: number, end: number }[]} builtIns
 *   Its statements of the form `import * as name from 'node:…'`.
 * @property {Call[]} calls Its `require`, `import()` and `require.resolve` of our own files.
 *
 * @typedef {object} Call
 * @property {'require' | 'import' | 'resolve'} kind
 * @property {number} start
 * @property {number} end
 * @property {Map<string, string>} targets The files that it can mean, by specifier.
 * @property {string} [specifier] The code of the argument, if that has a variable part.
 */

/** Gives a function from a file to its {@link Module}, which reads each file once. */
export function moduleReader() {
  const modules = new Map();
  return (file) => modules.get(file) ?? modules.set(file, readModule(file)).get(file);
}

/** Compiles TypeScript as tsconfig.json says, or replaces the globals that `define` names. */
export function compile(file, text, define) {
  const { code, errors } = transformSync(file, text, { target: 'node20.19', define });
  if (errors.length > 0) throw new Error(errors.map(({ message }) => message).join('\n'));
  return code;
}

function readModule(file) {
  const code = compile(file, readFileSync(file, 'utf8'));
  const { program } = parseSync(file, code, { lang: 'js' });
  const imports = [];
  const builtIns = [];
  let passesOn = new Map();

  for (const { type, source, specifiers = [], declaration, start, end } of program.body) {
    if (source?.value.startsWith('node:') && specifiers[0]?.type === 'ImportNamespaceSpecifier') {
      builtIns.push({ name: specifiers[0].local.name, specifier: source.value, start, end });
    }
    if (type === 'ExportNamedDeclaration' && !declaration && specifiers.length === 0) continue;
    const target = source?.value.startsWith('.') ? resolveFrom(file, source.value) : undefined;
    if (!target || type !== 'ExportNamedDeclaration') passesOn = undefined;
    if (!target) continue;
    if (specifiers.length === 0) {
      imports.push({ file: target, forEffect: type === 'ImportDeclaration' });
    }
    for (const { local, imported, exported } of specifiers) {
      const binding = { file: target, name: (exported ? local : imported)?.name };
      imports.push(binding);
      passesOn?.set(exported.name, binding);
    }
  }
  return { file, code, imports, passesOn, builtIns, calls: callsIn(file, code, program) };
}

function callsIn(file, code, program) {
  const calls = [];
  const note = (kind, { start, end }, argument) => {
    const text = argument?.value ?? argument?.quasis?.[0].value.cooked;
    if (typeof text !== 'string' || !/^\.\.?(\/|$)/.test(text)) return;
    const varies = argument.expressions?.length > 0;
    const specifiers = varies ? specifiersIn(file, text) : [text];
    calls.push({
      kind,
      start,
      end,
      targets: new Map(specifiers.map((specifier) => [specifier, resolveFrom(file, specifier)])),
      specifier: varies ? code.slice(argument.start, argument.end) : undefined,
    });
  };
  new Visitor({
    ImportExpression: (node) => note('import', node, node.source),
    CallExpression(node) {
      const { name, object, property } = node.callee;
      if (name === 'require') note('require', node, node.arguments[0]);
      if (object?.name === 'require' && property.name === 'resolve') {
        note('resolve', node, node.arguments[0]);
      }
    },
  }).visit(program);
  return calls;
}

/** What `./folder/${name}` can come to. */
function specifiersIn(importer, folder) {
  if (!folder.endsWith('/')) {
    throw new Error(`${importer}: only the whole last part of the path ${folder}… may vary.`);
  }
  return readdirSync(posix.join(posix.dirname(importer), folder))
    .filter((name) => name.endsWith('.ts'))
    .map((name) => folder + posix.basename(name, '.ts'));
}

export function resolveFrom(importer, specifier) {
  const path = posix.join(posix.dirname(importer), specifier).replace(/\.js$/, '');
  const found = [`${path}.ts`, posix.join(path, 'index.ts')].find((file) => existsSync(file));
  if (!found) throw new Error(`${importer} asks for ${specifier}, which is no TypeScript file.`);
  return found;
}
