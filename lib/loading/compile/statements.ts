import { BadSyntax } from '../faults';
import type { Links, Taken } from './compiled';
import type { Edits } from './edits';
import { declaredBy, type Node } from './tree';

const defaultVariable = '$default_';

export const nameOf = (node: Node): string => node.value as string;

/** Tells a variable from others of its name. */
export const variableOf = (identifier: Node): string => `${nameOf(identifier)} ${identifier.ctxt}`;

/** Takes the import and export statements out of a module's text, and notes what they said. */
export class Statements {
  readonly specifiers: string[] = [];
  /** By `variableOf`. */
  readonly imports = new Map<string, Taken>();
  /** The variables that are exported, each once. */
  readonly variables: string[] = [];
  readonly #reexports: Taken[] = [];
  readonly #stars: number[] = [];
  readonly #exports: [name: string, getter: number][] = [];
  readonly #exported = new Set<string>();
  /** `export { a as b }`, which may come before the statement that declares or imports `a`. */
  readonly #lists: Node[] = [];
  #unnamed: number | undefined;

  constructor(
    private readonly file: string,
    private readonly edits: Edits,
  ) {}

  /** True if the statement is gone, with all that it holds. */
  take(node: Node): boolean {
    const { start, end } = node.span;
    switch (node.type) {
      case 'ExportDeclaration':
        for (const each of declaredBy(node.declaration)) this.#export(nameOf(each), each);
        this.edits.replace(start, start + 'export'.length, '');
        return false;
      case 'ExportDefaultDeclaration':
        this.#defaultDeclaration(node, node.decl!);
        return false;
      case 'ExportDefaultExpression':
        this.#defaultValue(node, node.expression!);
        return false;
      case 'ImportDeclaration':
        this.#import(node);
        break;
      case 'ExportAllDeclaration':
        this.#stars.push(this.#request(node));
        break;
      case 'ExportNamedDeclaration':
        if (node.source) this.#reexport(node);
        else this.#lists.push(...node.specifiers!);
        break;
      default:
        return false;
    }
    // It may be all that ended the statement before it.
    this.edits.replace(start, end, ';');
    return true;
  }

  /** `declared` holds the `variableOf` every declaration in the module. */
  finish(
    declared: ReadonlySet<string>,
  ): Pick<Links, 'reexports' | 'stars' | 'exports' | 'unnamed'> {
    for (const { orig, exported } of this.#lists) {
      const name = nameOf(exported ?? orig!);
      const imported = this.imports.get(variableOf(orig!));
      if (imported) this.#reexports.push({ ...imported, as: this.#claim(name, orig!) });
      else if (declared.has(variableOf(orig!))) this.#export(name, orig!);
      else throw this.mistake(`Export '${nameOf(orig!)}' is not defined in module`, orig!);
    }
    const [reexports, stars, exports] = [this.#reexports, this.#stars, this.#exports];
    return { reexports, stars, exports, unnamed: this.#unnamed };
  }

  mistake(message: string, node: Node): BadSyntax {
    return new BadSyntax(message, { file: this.file, line: this.edits.lineAt(node.span.start) });
  }

  redeclared(identifier: Node): BadSyntax {
    return this.mistake(`Identifier '${nameOf(identifier)}' has already been declared`, identifier);
  }

  #request({ source }: Node): number {
    const index = this.specifiers.indexOf(nameOf(source!));
    return index >= 0 ? index : this.specifiers.push(nameOf(source!)) - 1;
  }

  #import(node: Node): void {
    const from = this.#request(node);
    for (const { type, local, imported, span } of node.specifiers!) {
      if (this.imports.has(variableOf(local!))) throw this.redeclared(local!);
      const named = type === 'ImportDefaultSpecifier' ? 'default' : nameOf(imported ?? local!);
      const name = type === 'ImportNamespaceSpecifier' ? null : named;
      const line = this.edits.lineAt(span.start);
      this.imports.set(variableOf(local!), { as: nameOf(local!), from, name, line });
    }
  }

  #reexport(node: Node): void {
    const from = this.#request(node);
    for (const specifier of node.specifiers!) {
      const { orig, exported, name, span } = specifier;
      const as = this.#claim(nameOf(name ?? exported ?? orig!), specifier);
      const line = this.edits.lineAt(span.start);
      this.#reexports.push({ as, from, name: orig ? nameOf(orig) : null, line });
    }
  }

  #claim(name: string, node: Node): string {
    if (this.#exported.has(name)) throw this.mistake(`Duplicate export of '${name}'`, node);
    this.#exported.add(name);
    return name;
  }

  #export(name: string, node: Node, variable = nameOf(node)): number {
    let getter = this.variables.indexOf(variable);
    if (getter < 0) getter = this.variables.push(variable) - 1;
    this.#exports.push([this.#claim(name, node), getter]);
    return getter;
  }

  #defaultDeclaration(node: Node, declaration: Node): void {
    const { identifier, type, span } = declaration;
    if (!identifier && type === 'ClassExpression') return this.#defaultValue(node, declaration);
    this.edits.replace(node.span.start, span.start, '');
    if (identifier) return void this.#export('default', identifier);
    // It must stay a declaration, to be usable before the module has run.
    const [keywords] = /^(?:\/\*[^]*?\*\/|\/\/.*|[^(])*/.exec(
      this.edits.slice(span.start, span.end),
    )!;
    this.edits.insert(span.start + Buffer.byteLength(keywords), ` ${defaultVariable}`);
    this.#unnamed = this.#export('default', node, defaultVariable);
  }

  #defaultValue(node: Node, { span }: Node): void {
    // The property gives a class or a function without a name the name "default".
    this.edits.replace(node.span.start, span.start, `const ${defaultVariable} = { default: `);
    this.edits.insert(span.end, ' }.default;');
    this.#export('default', node, defaultVariable);
  }
}
