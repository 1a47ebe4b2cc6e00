import type { YAMLError } from 'yaml';
import type { Mistakes } from '../mistakes';
import { lineStart, nextLine } from './lines';
import type { SourceText } from './tree';

type Advice = readonly [reason: string, fix: string];

export const QUOTE_IT = 'Put the value in quotes.';
export const ODD_SPACE: Advice = [
  'This line is indented with a no-break space, as text copied from a web page often is.',
  'Type the indentation again, with ordinary spaces.',
];
const ALIGN = 'Start the keys of one entry in the same column, and the dashes of one list too.';

/** Slips that a line gives away, whatever the parser made of it. The group marks the place. */
const slips: readonly (readonly [RegExp, ...Advice])[] = [
  [
    /^ *(\t)/d,
    'This line is indented with a tab, which YAML does not allow.',
    'Indent with spaces.',
  ],
  [/^ *([\xa0\u2000-\u200b\u3000])/d, ...ODD_SPACE],
  [
    /^[^:#]*[:-](\xa0)/d,
    'This is a no-break space, which YAML takes as text.',
    'Type an ordinary space.',
  ],
  [
    /^(<{7}|={7}|>{7})/d,
    'This is the marker of a merge conflict.',
    'Keep one side, and delete the markers.',
  ],
  [/^(```)/d, 'This is the fence of a Markdown code block.', 'Delete the line.'],
  [/^ *(\/\/|\/\*|;|<!--)/d, 'This is not a comment in YAML.', 'Start a comment with #.'],
  [/^ *(-)[^\s\d-]/d, 'There is no space after the dash.', 'Put a space after the dash.'],
  [
    /^[ -]*[a-z]\w+(:)[^\s/\\]/di,
    'There is no space after the colon.',
    'Put a space after the colon.',
  ],
  [/^[ -]*\w+ *(=)/d, 'YAML does not set a key with =.', 'Write `key: value`, with a colon.'],
];

/** Says what the library's errors mean to somebody who is new to YAML, once for each line. */
export function explainYamlErrors(
  errors: readonly YAMLError[],
  source: SourceText,
  mistakes: Mistakes,
): void {
  const explained = new Set<number | undefined>();
  const seen = new Set<number | undefined>();
  // A tab throws the indentation of the lines after it out, though they are right.
  const tabs = errors.filter(({ code }) => code === 'TAB_AS_INDENT');
  for (const error of tabs.length > 0 ? tabs : errors) {
    const { line } = source.at(error.pos[0]).location;
    if (mistakes.isFull()) return;
    if (seen.has(line)) continue;
    seen.add(line);
    const [offset, advice] = findSlip(error, source.text) ?? explain(error, source.text);
    const where = source.at(offset);
    if (!explained.has(where.location.line)) mistakes.add(where, ...advice);
    explained.add(where.location.line);
  }
}

function findSlip({ pos: [from] }: YAMLError, text: string): [number, Advice] | undefined {
  const start = lineStart(text, from);
  const line = text.slice(start, nextLine(text, start));
  for (const [pattern, ...advice] of slips) {
    const offset = pattern.exec(line)?.indices?.[1]?.[0];
    if (offset !== undefined) return [start + offset, advice];
  }
  return undefined;
}

function explain({ code, message, pos: [from] }: YAMLError, text: string): [number, Advice] {
  const end = nextLine(text, from);
  const rest = text.slice(from, end);
  const offset = from + (/^ +(?=\S)/.exec(rest)?.[0].length ?? 0);
  const quote = /closing (.)quote/.exec(message)?.[1];
  const bracket = /end with a ([}\]])/.exec(message)?.[1];

  if (quote)
    return [
      lastBefore(text, quote, from),
      ['This quote is never closed.', `Add the missing ${quote}.`],
    ];
  if (bracket) {
    const opening = bracket === '}' ? '{' : '[';
    return [
      findUnclosed(text, opening, bracket, from),
      [
        `This ${opening} is never closed.`,
        `Add the missing ${bracket}, or indent the lines inside it further.`,
      ],
    ];
  }
  if (text.startsWith('${', offset - 1)) {
    return [
      offset - 1,
      [
        'Inside { } or [ ], the brace of a variable starts a mapping.',
        'Put it in quotes: "${NAME}".',
      ],
    ];
  }
  if (code === 'BAD_SCALAR_START' || code === 'BAD_ALIAS') {
    return [offset, [`A value cannot start with ${text[offset]} in YAML.`, QUOTE_IT]];
  }
  if (code === 'BAD_DQ_ESCAPE') {
    return [
      offset,
      [
        'In double quotes, a backslash starts an escape.',
        'Use single quotes, or write / in a path.',
      ],
    ];
  }
  if (code === 'BLOCK_IN_FLOW') {
    return [
      offset,
      [
        'A comma is missing, or this value has ": " in it.',
        'Add the comma, or put the value in quotes.',
      ],
    ];
  }
  if (code === 'BLOCK_AS_IMPLICIT_KEY') {
    return /:(\s|$)/.test(rest.replace(/\s#.*/, ''))
      ? [offset, ['This value has ": " in it, which starts a mapping.', QUOTE_IT]]
      : [firstWord(text, end), ['This line is indented further than the key above it.', ALIGN]];
  }
  if (code === 'MULTILINE_IMPLICIT_KEY' || /followed by map values/.test(message)) {
    return /- +$/.test(text.slice(lineStart(text, offset), offset))
      ? [
          offset,
          [
            'This item is plain text, so the lines under it cannot add keys to it.',
            'Put a key before the text, as in `- type: ./plugin.js`.',
          ],
        ]
      : [
          offset,
          ['This line is neither `key: value` nor `- item`.', 'Add the missing colon or dash.'],
        ];
  }
  if (code === 'BAD_INDENT' || /without - indicator/.test(message)) {
    return [offset, ['This line is not indented like those around it, or lacks its dash.', ALIGN]];
  }
  if (/at node end/.test(message)) {
    return [
      offset,
      [
        'There is more after the end of this value.',
        "Take out a stray comma, or put the whole value in quotes; inside '…', write ' twice.",
      ],
    ];
  }
  // The library's message may quote the text, which may be a password.
  return [
    offset,
    [
      `This is not valid YAML: ${message.replace(/: .*/s, '')}.`,
      'Check the indentation, quotes and brackets here.',
    ],
  ];
}

function firstWord(text: string, from: number): number {
  const word = /\S/g;
  word.lastIndex = from;
  return word.exec(text)?.index ?? from;
}

function lastBefore(text: string, character: string, offset: number): number {
  const index = text.lastIndexOf(character, offset - 1);
  return index < 0 ? offset : index;
}

function findUnclosed(text: string, opening: string, closing: string, offset: number): number {
  for (let index = offset - 1, depth = 0; index >= 0; index--) {
    if (text[index] === closing) depth++;
    if (text[index] === opening && depth-- === 0) return index;
  }
  return offset;
}
