import { isTypeScript } from '../resolve/paths';
import { type Compiled, functionHead, functionTail, importKeyword } from './compiled';
import { followDecoratedClasses } from './decorated-classes';
import { Edits } from './edits';
import { nameOf, Statements, variableOf } from './statements';
import { declaredBy, isImportMeta, isTopLevelAwait, type Node, type Place, walk } from './tree';

// An ES module becomes a generator, which lets the loader link it first and run it later:
//
//     import { a } from './a.js';        function* () { $mp0rt.declare([() => b]); yield; ;
//     export const b = a + 1;            const b = $imported.a + 1; }
//
// Up to `yield` nothing has run, yet its functions exist, and its `let` and `const` throw when
// they are read. The loader gives `$imported` a getter for each import.

const imported = '$imported';

export interface ModuleText {
  readonly file: string;
  readonly text: string;
  readonly program: Node;
  /** The way back to the source, if `text` is swc's output. */
  readonly mappings?: string;
  readonly isMixed: boolean;
}

export function transformModule(source: ModuleText): Omit<Compiled, 'isEsm'> {
  const { file, text, program, isMixed } = source;
  const edits = new Edits(text);
  const statements = new Statements(file, edits);
  const body = (program as Node & { body: Node[] }).body.filter((node) => !statements.take(node));
  const rest = { body } as object as Node;

  const declared = new Set<string>();
  const commonJs = new Set<string>();
  /** For each request that is referred to, whether that is by metadata alone. */
  const forMetadata = new Map<number, boolean>();
  let [isAsync, hasMetadata, hasEval] = [false, false, false];

  walk(rest, (place) => {
    const { node, field, inFunction } = place;
    const { type = '', span } = node;
    isAsync ||= isTopLevelAwait(place);
    if (type === 'Import' || isImportMeta(node)) {
      edits.replace(span.start, span.start + importKeyword.length, importKeyword);
    } else if (type === 'ReturnStatement' && !inFunction && !isMixed) {
      throw statements.mistake('Illegal return statement', node);
    } else if (type === 'ConditionalExpression' && isInMetadata(place)) {
      // A class may name one that is not defined yet, where swc's `typeof` guard would throw.
      edits.insert(span.start, `${importKeyword}.typeOf(() => `);
      edits.insert(span.end, ')');
    } else if (type === 'Identifier') {
      const name = nameOf(node);
      const taken = statements.imports.get(variableOf(node));
      if (taken) {
        // V8 places such a call at its parenthesis, which must then map to the name.
        const opening = edits.slice(span.end, span.end + 1) === '(' ? '(' : '';
        edits.replace(span.start, span.end + opening.length, reference(place) + opening);
        // Without esModuleInterop, tsc binds `* as name` to module.exports, which may be a function.
        if (taken.name === null && isCalled(place) && isTypeScript(file))
          statements.imports.set(variableOf(node), { ...taken, name: 'default' });
        forMetadata.set(taken.from, (forMetadata.get(taken.from) ?? true) && isInMetadata(place));
      }
      if (node.ctxt && (name === 'module' || name === 'exports')) commonJs.add(variableOf(node));
      hasEval ||= name === 'eval' && field === 'callee';
      hasMetadata ||= isMetadataHelper(node);
    } else if (type.endsWith('Declaration') || type === 'VariableDeclarator' || field === 'decl') {
      for (const identifier of declaredBy(field === 'decl' ? node.identifier : node)) {
        if (statements.imports.has(variableOf(identifier))) throw statements.redeclared(identifier);
        declared.add(variableOf(identifier));
      }
    }
  });

  if (text.includes('_ts_decorate')) followDecoratedClasses(rest, edits);

  const exported = statements.finish(declared);
  for (const from of exported.stars) forMetadata.set(from, false);
  for (const { from } of exported.reexports) forMetadata.set(from, false);
  const getters = statements.variables.map((variable) => `() => ${variable}`);
  // In a block, as in a module, a function may not share its name with another declaration.
  const [open, close] = isMixed ? ['', ''] : ['{ ', '\n}'];
  const head =
    `${functionHead(isMixed)} const ${imported} = ${importKeyword}.imported; ` +
    // The text that `eval` is given has not been rewritten. `with` is slow, so only it pays.
    `${hasEval ? `with (${imported}) ` : ''}return ${isAsync ? 'async ' : ''}function* () { ` +
    `'use strict'; ${open}${importKeyword}.declare([${getters.join()}]); yield;`;
  const { code, mappings } = edits.apply(head, source.mappings);
  const links = {
    ...exported,
    requests: statements.specifiers.map((specifier, index) => ({
      specifier,
      forMetadata: forMetadata.get(index) ?? false,
    })),
    imports: [...statements.imports.values()],
    isAsync,
    usesCommonJs: [...commonJs].some((variable) => !declared.has(variable)),
  };
  return { code: code + close + functionTail, mappings, links, isMixed, hasMetadata };
}

/** CommonJS needs only its `import()` calls changed. */
export function transformScript(text: string, program: Node): string {
  const bytes = Buffer.from(text);
  walk(program, ({ node }) => {
    if (node.type === 'Import') bytes.write(importKeyword, node.span.start - 1);
  });
  return bytes.toString();
}

/** What stands in the place of an imported name. */
function reference(place: Place): string {
  const name = nameOf(place.node);
  const member = `${imported}.${name}`;
  const isShorthand =
    place.field === 'properties' ||
    (place.field === 'key' && place.parent?.node.type === 'AssignmentPatternProperty');
  if (isShorthand) return `${name === '__proto__' ? "['__proto__']" : name}: ${member}`;

  let outer = place;
  while (outer.parent?.node.type === 'ParenthesisExpression') outer = outer.parent;
  const takesThis =
    outer.field === 'tag' ||
    (outer.field === 'callee' && outer.parent?.node.type === 'CallExpression');
  if (!takesThis) return member;
  // The comma keeps `this` undefined. A statement that began with a parenthesis would go on from
  // the line before, if that has no semicolon.
  return `${startsStatement(place) ? '0, ' : ''}(0, ${member})`;
}

/** Called, constructed or extended. */
function isCalled({ field }: Place): boolean {
  return field === 'callee' || field === 'superClass' || field === 'tag';
}

function startsStatement({ node, parent }: Place): boolean {
  for (let above = parent; above; above = above.parent) {
    if (above.node.span?.start !== node.span.start) return false;
    if (above.node.type === 'ExpressionStatement') return true;
  }
  return false;
}

function isMetadataHelper(node: Node | undefined): boolean {
  return node?.type === 'Identifier' && /^_ts_metadata\d*$/.test(nameOf(node));
}

/** Within the `design:` metadata that swc writes for legacy decorators. */
function isInMetadata({ parent }: Place): boolean {
  for (let above = parent; above; above = above.parent) {
    if (above.node.type === 'CallExpression') return isMetadataHelper(above.node.callee);
  }
  return false;
}
