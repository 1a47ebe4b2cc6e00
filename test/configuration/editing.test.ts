import fc from 'fast-check';
import { stringify } from 'yaml';
import { editDocument, type DocumentEdit } from '../../lib/configuration/editing/edit-document';
import { parseDocument } from '../../lib/configuration/syntax/parse';

const lines = (...all: string[]) => all.map((line) => `${line}\n`).join('');
const set = (path: (string | number)[], value: unknown): DocumentEdit => ({
  op: 'set',
  path,
  value,
});
const insert = (path: (string | number)[], value: unknown): DocumentEdit => ({
  op: 'insert',
  path,
  value,
});
const remove = (...path: (string | number)[]): DocumentEdit => ({ op: 'remove', path });
const move = (path: (string | number)[], to: number): DocumentEdit => ({ op: 'move', path, to });

describe('editing YAML', () => {
  it.each<[string, string, DocumentEdit[], string]>([
    [
      'keeps the comment and the quotes of a value',
      lines("a:   'x'   # why", 'b: "${B}"'),
      [set(['a'], 'y')],
      lines("a:   'y'   # why", 'b: "${B}"'),
    ],
    [
      'quotes text that YAML would read as something else',
      lines('a: 1'),
      [set(['a'], 'no'), set(['b'], '*.js'), set(['c'], '${C}'), set(['d'], './d.js#D')],
      lines('a: "no"', 'b: "*.js"', 'c: "${C}"', 'd: ./d.js#D'),
    ],
    [
      'creates parents in a file of comments',
      lines('# nothing yet'),
      [insert(['a', 'b', 0], { name: 'x', list: [1] })],
      lines('# nothing yet', 'a:', '  b:', '    - name: x', '      list:', '        - 1'),
    ],
    [
      'adds to a list whose items are all commented out',
      lines('plugins: # mine', '    # - ./a.js', 'next:', '    b: 1'),
      [insert(['plugins', 0], './b.js')],
      lines('plugins: # mine', '    # - ./a.js', '    - ./b.js', 'next:', '    b: 1'),
    ],
    ['turns [] into a block', lines('a: []'), [insert(['a', 0], 'x')], lines('a:', '  - x')],
    [
      'leaves [] and the comments when the last item goes',
      lines('a:', '  # - y', '  - x', 'b: 1'),
      [remove('a', 0)],
      lines('a: []', '  # - y', 'b: 1'),
    ],
    [
      'moves an entry with its comments, and leaves blank lines in place',
      lines(
        'l:',
        '  # first',
        '  - name: a # A',
        '    x: 1',
        '',
        '  # second',
        '  - name: b',
        '',
        '# end',
      ),
      [move(['l', 1], 0)],
      lines(
        'l:',
        '  # second',
        '  - name: b',
        '',
        '  # first',
        '  - name: a # A',
        '    x: 1',
        '',
        '# end',
      ),
    ],
    [
      'removes the key that shares its line with the dash',
      lines('- name: a', '  type: b'),
      [remove(0, 'name')],
      lines('- type: b'),
    ],
    [
      'stays in flow style',
      lines('- { name: a,  type: b } # c', '- [1, 2]'),
      [set([0, 'enabled'], false), remove(1, 0), insert([1, 1], { k: 'v' })],
      lines('- { name: a,  type: b,  enabled: false } # c', '- [2, { k: v }]'),
    ],
    [
      'keeps CRLF and a missing last line end',
      'a: 1\r\nb: 2',
      [set(['c'], [3])],
      'a: 1\r\nb: 2\r\nc:\r\n  - 3',
    ],
    [
      'sets a whole list by changing only what differs',
      lines('l:', '- a # one', '- b # two', '- c # three'),
      [set(['l'], ['c', 'a', 'd', 'e'])],
      lines('l:', '- c # three', '- a # one', '- d', '- e'),
    ],
    [
      'overrides a merged key and leaves the anchor alone',
      lines('a: &a { x: 1, y: 2 }', 'b:', '  <<: *a'),
      [set(['b', 'x'], 3)],
      lines('a: &a { x: 1, y: 2 }', 'b:', '  <<: *a', '  x: 3'),
    ],
    [
      'writes out an alias whose anchor is edited',
      lines('a: &a', '  x: 1', 'b: *a', 'c: &c 1', 'd: *c'),
      [set(['a', 'x'], 2)],
      lines('a: &a', '  x: 2', 'b:', '  x: 1', 'c: &c 1', 'd: *c'),
    ],
    [
      'writes out the merged keys when one of them is removed',
      lines('a: &a { x: 1, z: 2 }', 'b:', '  <<: *a'),
      [remove('b', 'x')],
      lines('a: &a { x: 1, z: 2 }', 'b:', '  z: 2'),
    ],
    [
      'replaces a block of text',
      lines('a: |', '  # text', '  more', 'b: 1'),
      [set(['a'], 'one\ntwo')],
      lines('a: "one\\ntwo"', 'b: 1'),
    ],
    [
      'keeps the lines that are commented out inside a removed item',
      lines('l:', '  - name: a # goes', '    # path: ./old', '    x: 1', '  - name: b'),
      [remove('l', 0)],
      lines('l:', '  # path: ./old', '  - name: b'),
    ],
    [
      'keeps the comment after the | of a block of text',
      lines('a: | # why', '  text', 'b: 1'),
      [set(['a'], 'x')],
      lines('# why', 'a: x', 'b: 1'),
    ],
    [
      'keeps the comments inside a value that is replaced',
      lines('a: [ # one', '  # 1,', '  2 ]'),
      [set(['a'], 'none')],
      lines('# one', '# 1,', 'a: none'),
    ],
    [
      'does nothing to remove what is not there',
      lines('a:', 'b: {}'),
      [remove('a', 'x'), remove('b', 'x', 'y'), remove('c')],
      lines('a:', 'b: {}'),
    ],
  ])('%s', (_, before, edits, after) => {
    expect(editDocument(before, 'yaml', edits)).toBe(after);
  });

  it('refuses a change that its layout would falsify', () => {
    const text = lines('a: |+', '  kept', '', '');
    expect(() => editDocument(text, 'yaml', [set(['b'], 1)])).toThrow(/WRITE_FAILED/);
  });
});

describe('editing JSON', () => {
  it.each<[string, string, DocumentEdit[], string]>([
    [
      'adds a member after a comment, at the indentation of the file',
      lines('{', '\t"a": 1 // one', '}'),
      [set(['b'], { c: [2] })],
      lines('{', '\t"a": 1, // one', '\t"b": {', '\t\t"c": [', '\t\t\t2', '\t\t]', '\t}', '}'),
    ],
    [
      'keeps a trailing comma',
      lines('[', '  1,', '  2,', ']'),
      [remove(1), insert([0], 0)],
      lines('[', '  0,', '  1,', ']'),
    ],
    [
      'moves an item with its comments',
      lines('[', '  // about one', '  1, // one', '  2 /* two */', ']'),
      [move([0], 1)],
      lines('[', '  2, /* two */', '  // about one', '  1 // one', ']'),
    ],
    [
      'keeps the lines that are commented out above a removed item',
      lines('[', '  // "a",', '  "b"', ']'),
      [remove(0)],
      lines('[', '  // "a",', ']'),
    ],
    [
      'fills a list that has only a comment',
      lines('{', '  "l": [', '    // "a"', '  ]', '}'),
      [insert(['l', 0], 'b')],
      lines('{', '  "l": [', '    "b"', '    // "a"', '  ]', '}'),
    ],
    [
      'keeps the comments inside a removed item',
      lines('{', '  "a": {', '    /* "x": 1 */', '  },', '  "b": 2', '}'),
      [remove('a')],
      lines('{', '  /* "x": 1 */', '  "b": 2', '}'),
    ],
    ['stays on one line', '{"a":[1, 2]}', [insert(['a', 2], { b: 3 })], '{"a":[1, 2, { "b": 3 }]}'],
    ['starts an empty file', '', [set(['a'], 1)], lines('{', '  "a": 1', '}')],
  ])('%s', (_, before, edits, after) => {
    expect(editDocument(before, 'json', edits)).toBe(after);
  });
});

it.each<[DocumentEdit, string]>([
  [set(['a', 'b'], 1), 'Cannot set a.b: a is not a mapping.'],
  [insert(['l', 3], 1), 'Cannot insert l[3]: the list has no place 3.'],
  [move(['l', 0], 1), 'Cannot move l[0]: the list has no place 1.'],
  [insert(['a'], 1), 'the path must end with an index'],
  [set(['a'], () => 1), 'a cannot be written as JSON.'],
  [set(['a'], [NaN]), 'a[0] cannot be written as JSON.'],
])('rejects the edit %j', (edit, message) => {
  expect(() => editDocument('{ "a": 1, "l": [0] }', 'json', [edit])).toThrow(message);
});

describe('random edits', () => {
  const key = fc.oneof(
    fc.constantFrom('a', 'b', 'name', 'type', '__proto__', '<<', '007'),
    fc.string({ maxLength: 3 }),
  );
  const scalar = fc.oneof(
    fc.integer(),
    fc.boolean(),
    fc.constantFrom(null, 'yes', '${A}', 'a: b', '- x', 'x\ny', "it's", '1.10'),
    fc.string({ unit: 'grapheme', maxLength: 4 }),
  );
  const mapping = <T>(values: fc.Arbitrary<T>) =>
    fc.array(fc.tuple(key, values), { maxLength: 4 }).map((members) => Object.fromEntries(members));
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      scalar,
      fc.array(tie('value'), { maxLength: 4 }),
      mapping(tie('value')),
    ),
  }));
  const choice = fc.record({
    walk: fc.array(fc.nat(), { maxLength: 3 }),
    op: fc.nat(3),
    at: fc.nat(),
    to: fc.nat(),
    key,
    value,
  });
  type Choice = typeof choice extends fc.Arbitrary<infer T> ? T : never;

  /** Makes the edit on plain data, as the model, and gives its description. */
  function perform(data: object, { walk, op, at, to, key, value }: Choice): DocumentEdit {
    const path: (string | number)[] = [];
    let holder = data as Record<string, unknown>;
    const stepsOf = (each: object) => (Array.isArray(each) ? [...each.keys()] : Object.keys(each));
    for (const pick of walk) {
      const inner = stepsOf(holder).filter((step) => Object(holder[step]) === holder[step]);
      if (inner.length === 0) break;
      path.push(inner[pick % inner.length]!);
      holder = holder[path.at(-1)!] as Record<string, unknown>;
    }
    const copy: unknown = JSON.parse(JSON.stringify(value));
    const steps = stepsOf(holder);
    const step = op === 0 ? undefined : steps[at % steps.length];
    if (Array.isArray(holder) && typeof step !== 'number') {
      const index = at % (holder.length + 1);
      holder.splice(index, 0, copy);
      return insert([...path, index], value);
    }
    if (Array.isArray(holder) && op > 1) {
      const taken = holder.splice(step as number, 1);
      if (op === 2) return remove(...path, step!);
      holder.splice(to % steps.length, 0, ...taken);
      return move([...path, step!], to % steps.length);
    }
    if (op === 2 && step !== undefined) return (delete holder[step], remove(...path, step));
    Object.defineProperty(holder, step ?? key, {
      value: copy,
      enumerable: true,
      writable: true,
      configurable: true,
    });
    return set([...path, step ?? key], value);
  }

  const yaml = {
    lineWidth: 0,
    blockQuote: false,
    doubleQuotedAsJSON: true,
    defaultStringType: 'QUOTE_DOUBLE',
  } as const;
  const comment = (mark: string) => (text: string) => text.replace(/\n/g, ` ${mark} note\n`);
  const above = (mark: string) => (text: string) =>
    text.replace(/(?<=^|\n) *(?=\S)/g, (indent) => `\n${indent}${mark} line\n${indent}`);
  const layouts: [string, 'yaml' | 'json', (data: unknown) => string][] = [
    ['block YAML', 'yaml', (data) => comment('#')(stringify(data, yaml))],
    [
      'YAML with unindented lists',
      'yaml',
      (data) =>
        above('#')(stringify(data, { ...yaml, indentSeq: false, nullStr: '' })).replace(
          /\n/g,
          '\r\n',
        ),
    ],
    ['YAML with anchors', 'yaml', (data) => stringify(data, { ...yaml, indent: 4 })],
    ['flow YAML', 'yaml', (data) => comment('#')(`${JSON.stringify(data, null, 2)}\n`)],
    ['JSON', 'json', (data) => above('//')(comment('//')(JSON.stringify(data, null, 2)))],
    ['JSON on one line', 'json', (data) => JSON.stringify(data)],
  ];

  it.each(layouts)('give %s the data that they give a plain object', (_, format, write) => {
    fc.assert(
      fc.property(
        mapping(value),
        value,
        fc.array(choice, { minLength: 1, maxLength: 4 }),
        (start, shared, choices) => {
          const data = { first: [shared], ...start, last: { shared } };
          const text = write(data);
          const model = JSON.parse(JSON.stringify(data));
          const edits = choices.map((each) => perform(model, each));
          const edited = editDocument(text, format, edits);
          expect(parseDocument(edited, format)).toEqual(model);
          if (text.includes('\r\n')) expect(edited).not.toMatch(/[^\r]\n/);
          if (edits.every(({ op }) => op === 'move' || op === 'insert')) {
            expect(edited.split(' note').length).toBe(text.split(' note').length);
          }
          expect(edited.split(' line').length).toBe(text.split(' line').length);
          expect(parseDocument(editDocument(text, format, [set([], model)]), format)).toEqual(
            model,
          );
        },
      ),
      { seed: 31, numRuns: 150 },
    );
  });
});
