import { isList, isMapping } from '../data';
import type { DocumentFormat } from '../syntax/tree';

const plainText = /^[\p{L}_./$][\p{L}\p{N}_./#@-]*( [\p{L}\p{N}_./-]+)*$/u;
// What YAML 1.2 or 1.1, which other tools still read, would take for something else.
const keyword = /^(true|false|null|yes|no|on|off|y|n|\.inf|\.nan|\.\d.*|\.\.\..*)$/i;

/** Writes new values the way that a document is written already. */
export class Style {
  readonly lineEnd: string;
  /** One level of indentation. */
  readonly step: string;

  constructor(
    text: string,
    readonly format: DocumentFormat,
  ) {
    this.lineEnd = /\r\n?|\n/.exec(text)?.[0] ?? '\n';
    this.step = (format === 'json' ? /^[ \t]+(?=")/m : /^ +(?=[^\s#])/m).exec(text)?.[0] ?? '  ';
  }

  /** On one line. `quote` is the first character of the value that it replaces. */
  inline(value: unknown, quote?: string): string {
    if (isList(value)) return `[${value.map((item) => this.inline(item)).join(', ')}]`;
    if (isMapping(value)) {
      const members = Object.entries(value).map(
        ([key, item]) => `${this.inline(key)}: ${this.inline(item)}`,
      );
      return members.length > 0 ? `{ ${members.join(', ')} }` : '{}';
    }
    if (typeof value === 'string') return this.text(value, quote);
    if (typeof value !== 'number') return String(value);
    if (!Number.isFinite(value))
      return String(value).replace('Infinity', '.inf').replace('NaN', '.nan');
    // Written out in digits, it would be read back as text.
    if (Math.abs(value) > Number.MAX_SAFE_INTEGER) return value.toExponential();
    return Object.is(value, -0) ? '-0.0' : String(value);
  }

  /** YAML's block style, with no indentation of its own; undefined for what stays on one line. */
  block(value: unknown): string[] | undefined {
    let lines: string[] = [];
    if (isList(value)) lines = value.flatMap((item) => this.blockItem(undefined, item));
    if (isMapping(value))
      lines = Object.entries(value).flatMap(([key, item]) => this.blockItem(key, item));
    return lines.length > 0 ? lines : undefined;
  }

  blockItem(key: string | undefined, value: unknown): string[] {
    const head = key === undefined ? '-' : `${this.inline(key)}:`;
    const lines = this.block(value);
    if (!lines) return [`${head} ${this.inline(value)}`];
    if (key === undefined) return lines.map((line, index) => (index === 0 ? '- ' : '  ') + line);
    return [head, ...lines.map((line) => this.step + line)];
  }

  /** In braces or brackets: JSON spreads over lines at `indent`, if that is given. */
  flow(value: unknown, indent: string | undefined, quote?: string): string {
    if (this.format === 'yaml' || indent === undefined) return this.inline(value, quote);
    if (!isList(value) && !isMapping(value)) return this.inline(value);
    const inner = indent + this.step;
    const items = isList(value)
      ? value.map((item) => this.flow(item, inner))
      : Object.entries(value).map(
          ([key, item]) => `${this.inline(key)}: ${this.flow(item, inner)}`,
        );
    const body = items.map((item) => this.lineEnd + inner + item).join(',');
    const [open, close] = isList(value) ? '[]' : '{}';
    return open + body + (body && this.lineEnd + indent) + close;
  }

  private text(value: string, quote: string | undefined): string {
    const unprintable = /[\p{Cc}\p{Cs}\u2028\u2029\ufeff\ufffe\uffff]/gu;
    if (this.format === 'yaml' && quote !== '"') {
      if (quote === "'" && value.search(unprintable) < 0) return `'${value.replaceAll("'", "''")}'`;
      if (plainText.test(value) && !keyword.test(value)) return value;
    }
    const escape = (character: string): string =>
      `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
    return JSON.stringify(value).replace(unprintable, escape);
  }
}
