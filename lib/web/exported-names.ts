import type { Expression, ModuleItem, ParseOptions } from '@swc/core';
import type { TypeKind } from './protocol';

/** What a module exports, as far as reading it shows. Nothing in it runs. */
export function exportedNames(source: string, file: string): Map<string, TypeKind> {
  const { parseSync } = require('@swc/core') as typeof import('@swc/core');
  const options: ParseOptions = /\.[cm]?ts$/.test(file)
    ? { syntax: 'typescript', decorators: true }
    : { syntax: 'ecmascript', decorators: true, decoratorsBeforeExport: true };
  const { body } = parseSync(source, options);

  const locals = new Map(body.flatMap(declarationsIn));
  const kindOf = (value: Expression): TypeKind =>
    value.type === 'Identifier' ? (locals.get(value.value) ?? 'value') : kindOfValue(value);
  const names = new Map<string, TypeKind>();

  for (const item of body) {
    if (item.type === 'ExportDeclaration') {
      for (const [name, kind] of declarationsIn(item)) names.set(name, kind);
    } else if (item.type === 'ExportDefaultDeclaration') {
      if (item.decl.type !== 'TsInterfaceDeclaration') names.set('default', kindOf(item.decl));
    } else if (item.type === 'ExportDefaultExpression') {
      names.set('default', kindOf(item.expression));
    } else if (item.type === 'ExportNamedDeclaration' && !item.typeOnly) {
      for (const specifier of item.specifiers) {
        if (specifier.type !== 'ExportSpecifier' || specifier.isTypeOnly) continue;
        names.set((specifier.exported ?? specifier.orig).value, kindOf(specifier.orig));
      }
    } else if (item.type === 'ExpressionStatement') {
      if (item.expression.type !== 'AssignmentExpression') continue;
      const { left, right } = item.expression;
      const target = dottedName(left as Expression);
      const name = /^(?:module\.)?exports\.([^.]+)$/.exec(target)?.[1];
      if (name) names.set(name, kindOf(right));
      if (target !== 'module.exports') continue;
      const members = right.type === 'ObjectExpression' ? right.properties : [];
      const named = members.flatMap((member): [string, TypeKind][] => {
        if (member.type === 'Identifier') return [[member.value, kindOf(member)]];
        if (member.type !== 'KeyValueProperty' || member.key.type !== 'Identifier') return [];
        return [[member.key.value, kindOf(member.value)]];
      });
      // An object of classes is a namespace; any other object is itself the plugin.
      if (named.every(([, kind]) => kind === 'value')) names.set('default', kindOf(right));
      else for (const [key, kind] of named) names.set(key, kind);
    }
  }
  return names;
}

function declarationsIn(item: ModuleItem): [string, TypeKind][] {
  const node = item.type === 'ExportDeclaration' ? item.declaration : item;
  if (node.type === 'FunctionDeclaration') return [[node.identifier.value, 'value']];
  if (node.type === 'ClassDeclaration') {
    return node.isAbstract ? [] : [[node.identifier.value, kindOfClass(node.superClass)]];
  }
  if (node.type !== 'VariableDeclaration') return [];
  return node.declarations.flatMap(({ id, init }): [string, TypeKind][] =>
    id.type === 'Identifier' ? [[id.value, init ? kindOfValue(init) : 'value']] : [],
  );
}

function kindOfValue(value: Expression): TypeKind {
  if (value.type === 'ClassExpression') return kindOfClass(value.superClass);
  const defines = value.type === 'CallExpression' && dottedName(value).split('.');
  return defines && defines.includes('defineContract') ? 'contract' : 'value';
}

function kindOfClass(parent: Expression | undefined): TypeKind {
  return parent && dottedName(parent).endsWith('Provider') ? 'provider' : 'class';
}

/** `a.b().c` gives "a.b.c". */
function dottedName(node: Expression): string {
  if (node.type === 'Identifier') return node.value;
  if (node.type === 'CallExpression') return dottedName(node.callee as Expression);
  if (node.type !== 'MemberExpression' || node.property.type !== 'Identifier') return '';
  return `${dottedName(node.object)}.${node.property.value}`;
}
