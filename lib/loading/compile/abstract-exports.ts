import type { ModuleItem } from '@swc/core';
import { cached } from './cache';
import type { CacheChoice } from '../scope';
import { loadSwc } from '../host/swc';
import { resolveImport } from '../resolve/resolution';
import { readText } from '../versions/sources';
import { parserFor } from './tree';

/** Where an export comes from: an abstract class of the file, another module, or anything else. */
type Origin = 'abstract' | 'other' | [specifier: string, name: string];

interface Exports {
  readonly named: [name: string, Origin][];
  /** The specifiers of its `export *` statements. */
  readonly stars: string[];
}

/**
 * The exports of a module that are `abstract class`es. The word is gone once any compiler has run,
 * the host's included, so this reads the source. It follows re-exports into `files` only.
 */
export function abstractExports(
  file: string,
  files: ReadonlySet<string>,
  cache: CacheChoice,
  found = new Map<string, string[]>(),
): string[] {
  if (!files.has(file) || found.has(file)) return found.get(file) ?? [];
  // What a cycle that comes back to this file gets.
  found.set(file, []);
  const abstractIn = (specifier: string): string[] =>
    abstractExports(resolveImport(specifier, file, 'import') ?? '', files, cache, found);
  try {
    const text = readText(file);
    const { named, stars } = cached(`${file}#exports`, text, cache, () => exportsOf(file, text));
    const own = named.filter(([, origin]) =>
      Array.isArray(origin) ? abstractIn(origin[0]).includes(origin[1]) : origin === 'abstract',
    );
    const hidden = new Set(['default', ...named.map(([name]) => name)]);
    const starred = stars.flatMap(abstractIn).filter((name) => !hidden.has(name));
    found.set(file, [...own.map(([name]) => name), ...starred]);
  } catch {
    // The host compiled what swc cannot. A scan then takes its classes for what they are at run time.
  }
  return found.get(file)!;
}

function exportsOf(file: string, text: string): Exports {
  const { body } = loadSwc().parseSync(text, parserFor(file));
  const locals = new Map(body.flatMap(bindingsOf));
  const local = (name: string): Origin => locals.get(name) ?? 'other';
  const { named, stars }: Exports = { named: [], stars: [] };
  for (const item of body) {
    if (item.type === 'ExportAllDeclaration') stars.push(item.source.value);
    else if (item.type === 'ExportDeclaration') named.push(...bindingsOf(item));
    else if (item.type === 'ExportDefaultDeclaration') named.push(['default', originOf(item.decl)]);
    else if (item.type === 'ExportDefaultExpression' || item.type === 'TsExportAssignment') {
      if (item.expression.type === 'Identifier')
        named.push(['default', local(item.expression.value)]);
    } else if (item.type === 'ExportNamedDeclaration') {
      for (const each of item.specifiers) {
        if (each.type !== 'ExportSpecifier') continue;
        const { value } = each.orig;
        const origin: Origin = item.source ? [item.source.value, value] : local(value);
        named.push([each.exported?.value ?? value, origin]);
      }
    }
  }
  return { named, stars };
}

/** The classes and imports that a statement gives names to. */
function bindingsOf(item: ModuleItem): [string, Origin][] {
  if (item.type === 'ImportDeclaration') {
    return item.specifiers.flatMap((each): [string, Origin][] => {
      if (each.type === 'ImportNamespaceSpecifier') return [];
      const name =
        each.type === 'ImportSpecifier' ? (each.imported ?? each.local).value : 'default';
      return [[each.local.value, [item.source.value, name]]];
    });
  }
  const node = 'declaration' in item ? item.declaration : 'decl' in item ? item.decl : item;
  const isClass = node.type === 'ClassDeclaration' || node.type === 'ClassExpression';
  return isClass && node.identifier ? [[node.identifier.value, originOf(node)]] : [];
}

function originOf(node: object): Origin {
  return 'isAbstract' in node && node.isAbstract ? 'abstract' : 'other';
}
