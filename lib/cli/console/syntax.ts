import { TextMistake } from '../../metrics/text';

export interface Word {
  /** Without its quotes. */
  readonly text: string;
  readonly offset: number;
}

/** `-Name`, or one value, or a list of values with commas between. */
export type Token =
  | { readonly kind: 'name'; readonly word: Word; readonly attached?: readonly Word[] }
  | { readonly kind: 'value'; readonly words: readonly Word[] };

/** One command of a pipeline. */
export interface Stage {
  readonly command: Word;
  readonly tokens: readonly Token[];
}

/** A blank line or a comment gives no stages. A mistake shows its position. */
export function parseLine(line: string): Stage[] {
  return new Parser(line).pipeline();
}

/** The text that `parseLine` reads back as this one value. */
export function quote(text: string): string {
  return /^[^\s'"|,#[-][^\s|,[]*$/.test(text) ? text : `'${text.replaceAll("'", "''")}'`;
}

class Parser {
  #at = 0;

  constructor(private readonly line: string) {}

  pipeline(): Stage[] {
    const stages: Stage[] = [];
    if (this.#peek() === '') return stages;
    do stages.push(this.#stage());
    while (this.#take('|'));
    return stages;
  }

  #stage(): Stage {
    const command = this.#word('a command');
    const tokens: Token[] = [];
    while (!['', '|'].includes(this.#peek()))
      tokens.push(this.#name() ?? { kind: 'value', words: this.#list() });
    return { command, tokens };
  }

  #name(): Token | undefined {
    const pattern = /--?([\p{L}?][^\s|,:=]*)([:=]?)/uy;
    const offset = (pattern.lastIndex = this.#at);
    const match = pattern.exec(this.line);
    if (!match) return undefined;
    this.#at = pattern.lastIndex;
    const word = { text: match[1]!, offset };
    return match[2] ? { kind: 'name', word, attached: this.#list() } : { kind: 'name', word };
  }

  #list(): Word[] {
    const words: Word[] = [];
    do words.push(this.#word('a value'));
    while (this.#take(','));
    return words;
  }

  #word(what: string): Word {
    const first = this.#peek();
    const offset = this.#at;
    if (['', '|', ','].includes(first)) {
      this.#reject(`Expected ${what}.`, offset, 'Write: command -Name value,value | command');
    }
    return { text: first === '"' || first === "'" ? this.#quoted(first) : this.#bare(), offset };
  }

  /** A backslash is no escape, so that a Windows path can be typed as it is. */
  #quoted(mark: string): string {
    const { line } = this;
    const opening = this.#at;
    const pieces: string[] = [];
    while (line[this.#at] === mark) {
      const closing = line.indexOf(mark, this.#at + 1);
      if (closing < 0)
        this.#reject(
          'This quote is never closed.',
          opening,
          `Add ${mark} at the end of the value.`,
        );
      pieces.push(line.slice(this.#at + 1, closing));
      this.#at = closing + 1;
    }
    if (!this.#atBoundary()) {
      this.#reject(
        'Expected a space after the closing quote.',
        this.#at,
        `Write ${mark}${mark} for a quote inside quotes.`,
      );
    }
    return pieces.join(mark);
  }

  /** The brackets of a descriptor keep together whatever is between them. */
  #bare(): string {
    const { line } = this;
    const begin = this.#at;
    while (!this.#atBoundary()) {
      const opening = this.#at++;
      if (line[opening] !== '[') continue;
      for (; line[this.#at] !== ']'; this.#at += line[this.#at] === '\\' ? 2 : 1) {
        if (this.#at < line.length) continue;
        this.#reject(
          'This bracket is never closed.',
          opening,
          'Add ], or put the value in quotes.',
        );
      }
    }
    return line.slice(begin, this.#at);
  }

  #atBoundary(): boolean {
    return /^[\s|,]?$/.test(this.line.charAt(this.#at));
  }

  /** The next character that means something; the empty text at the end or at a comment. */
  #peek(): string {
    while (/\s/.test(this.line.charAt(this.#at))) this.#at++;
    const character = this.line.charAt(this.#at);
    return character === '#' ? '' : character;
  }

  #take(character: string): boolean {
    if (this.#peek() !== character) return false;
    this.#at++;
    return true;
  }

  #reject(reason: string, offset: number, fix: string): never {
    throw new TextMistake(reason, this.line, offset, { fix });
  }
}
