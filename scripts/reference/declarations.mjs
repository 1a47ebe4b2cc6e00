// Reads the built type declarations, from which `@internal` members are already gone.
import { posix, relative } from 'node:path';
import ts from 'typescript';

const KINDS = [
  ['class', ts.SymbolFlags.Class],
  ['function', ts.SymbolFlags.Function],
  ['const', ts.SymbolFlags.Variable],
  ['interface', ts.SymbolFlags.Interface],
  ['type', ts.SymbolFlags.TypeAlias],
];

/**
 * Gives for each entry point its `exports`, and the other types that they mention as `mentioned`.
 * Each is `{ kind, name, signature, comment, bases, members }`.
 */
export function readDeclarations(manifest, noteMissing) {
  const targets = Object.entries(manifest.exports)
    .filter(([, target]) => target.endsWith('.js'))
    .map(([path, target]) => ({ path, file: target.replace(/\.js$/, '.d.ts') }));
  const program = ts.createProgram(
    targets.map(({ file }) => file),
    { module: ts.ModuleKind.Node16, lib: ['lib.es2023.d.ts'], types: [], strict: true },
  );
  const checker = program.getTypeChecker();
  const resolve = (symbol) =>
    symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;

  for (const target of targets) {
    const module = checker.getSymbolAtLocation(program.getSourceFile(target.file));
    target.symbols = checker.getExportsOfModule(module).map(resolve);
  }
  const exported = new Set(targets.flatMap(({ symbols }) => symbols));
  const known = new Set(exported);
  const catalogue = catalogueOf([...exported].find(({ name }) => name === 'PluginErrorCode'));
  // It has a page of its own.
  known.add(catalogue);

  function catalogueOf(codeType) {
    return codeType && checker.getSymbolAtLocation(codeType.declarations[0].type.type.exprName);
  }

  function commentOf(symbol, label, isRequired = true) {
    const parts = symbol.getDocumentationComment(checker);
    const tags = symbol.getJsDocTags(checker).map(({ name, text }) => `*${name}:* ${plain(text)}`);
    if (parts.length === 0 && isRequired)
      noteMissing(`${sourceOf(symbol.declarations[0])}: ${label}`);
    return [plain(parts), ...tags].join('\n\n');
  }

  function describe(symbol) {
    const { name, declarations } = symbol;
    const members = new Map();
    for (const node of declarations.flatMap(({ members = [] }) => members).filter(isPublic)) {
      // Overloads share a symbol, and so do a getter and its setter.
      members.set(node.symbol, [...(members.get(node.symbol) ?? []), signatureOf(node)]);
    }
    return {
      name,
      kind: KINDS.find(([, flag]) => symbol.flags & flag)[0],
      signature: declarations.map(headOf).join('\n'),
      // An alias that only shortens a signature explains itself.
      comment: commentOf(symbol, name, exported.has(symbol)),
      bases: declarations
        .flatMap(({ heritageClauses = [] }) => heritageClauses)
        .filter(({ token }) => token === ts.SyntaxKind.ExtendsKeyword)
        .flatMap(({ types }) => types.map(({ expression }) => expression.getText())),
      members: [...members].map(([member, signatures]) => {
        const [node] = member.declarations;
        const label = `${name}.${node.name?.getText()}`;
        return { signatures, comment: commentOf(member, label, Boolean(node.name)) };
      }),
    };
  }

  /** Those of our own that no page has yet, at any depth. */
  function mentionedBy(symbols) {
    const found = [];
    const visit = (node) => {
      const symbol = ts.isIdentifier(node) && resolve(checker.getSymbolAtLocation(node));
      if (symbol && !known.has(symbol) && symbol.declarations?.every(isOurStatement)) {
        known.add(symbol);
        found.push(symbol);
        symbol.declarations.forEach(visit);
      }
      if (isPublic(node)) ts.forEachChild(node, visit);
    };
    for (const { declarations } of symbols) declarations.forEach(visit);
    return found.sort((a, b) => a.name.localeCompare(b.name, 'en'));
  }

  return {
    entries: targets.map(({ path, symbols }) => ({
      name: posix.join(manifest.name, path),
      page: `${path === '.' ? manifest.name : posix.basename(path)}.md`,
      exports: symbols.map(describe),
      mentioned: mentionedBy(symbols).map(describe),
    })),
    errorCodes: (catalogue ? checker.getTypeOfSymbol(catalogue).getProperties() : []).map(
      (code) => ({
        code: code.name,
        meaning: commentOf(code, code.name),
        fix: checker.getTypeOfSymbol(code).value,
      }),
    ),
  };
}

const pathOf = (node) => relative('.', node.getSourceFile().fileName).replaceAll('\\', '/');
const sourceOf = (node) => pathOf(node).replace(/^dist\/(.*)\.d\.ts$/, '$1.ts');

function isOurStatement(node) {
  const statement = ts.isVariableDeclaration(node) ? node.parent.parent : node;
  return statement.parent && ts.isSourceFile(statement.parent) && pathOf(node).startsWith('dist/');
}

function isPublic(node) {
  const isPrivate = node.modifiers?.some(({ kind }) => kind === ts.SyntaxKind.PrivateKeyword);
  return !isPrivate && !(node.name && ts.isPrivateIdentifier(node.name));
}

/** Turns `{@link Name}` into code. */
function plain(parts = []) {
  return parts.map(({ kind, text }) => (kind === 'link' ? '`' : text)).join('');
}

/** A declaration up to its members. Inner files are no part of the interface, so their paths go. */
function headOf(node) {
  const end = node.members ? node.members.pos - 1 : node.end;
  const text = node.getSourceFile().text.slice(node.getStart(), end);
  return `${ts.isVariableDeclaration(node) ? 'const ' : ''}${text}`
    .replace(/^(export |declare )+/, '')
    .replace(/import\(["']\.[^)]*\)\./g, '')
    .replace(/^( {4})+/gm, (indent) => indent.slice(indent.length / 2))
    .replace(/;?\s*$/, '');
}

function signatureOf(member) {
  return headOf(member)
    .replace(/\/\*\*[^]*?\*\//g, '')
    .replace(/\s+/g, ' ')
    .replaceAll('; }', ' }');
}
