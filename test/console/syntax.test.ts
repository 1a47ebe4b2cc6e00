import fc from 'fast-check';
import { bindArguments } from '../../lib/cli/console/binding';
import type { ConsoleCommand } from '../../lib/cli/console/command';
import { parseLine, quote } from '../../lib/cli/console/syntax';
import type { TextMistake } from '../../lib/metrics/text';
import { failureOf } from '../metrics/support';

const seeded = { seed: 20261220, numRuns: 500 };
const anyText = fc.string({ unit: fc.constantFrom(...'aZ1 -,|#\'"[]\\:=*é\t') });

const command: ConsoleCommand = {
  name: 'log',
  description: '',
  parameters: {
    File: { required: true },
    Fields: { type: 'list' },
    Quiet: { type: 'switch' },
    Interval: { type: 'number' },
  },
  execute() {},
};
const bind = (line: string) => bindArguments(command, parseLine(line)[0]!, line);

const plain = (line: string) =>
  parseLine(line).map(({ command, tokens }) => [
    command.text,
    ...tokens.map((it) =>
      it.kind === 'name' ? `-${it.word.text}` : it.words.map(({ text }) => text),
    ),
  ]);

describe('a command line', () => {
  it.each([
    ['', []],
    ['  # a comment', []],
    ['a|b  # why not', [['a'], ['b']]],
    ['a -File C:\\logs\\a.csv', [['a', '-File', ['C:\\logs\\a.csv']]]],
    ["a it's 'it''s' \"x | y\"", [['a', ["it's"], ["it's"], ['x | y']]]],
    ['a x,y , z -5 m.js#Csv', [['a', ['x', 'y', 'z'], ['-5'], ['m.js#Csv']]]],
    ['a PluginInfo[my, odd|\\].js].Shared,b', [['a', ['PluginInfo[my, odd|\\].js].Shared', 'b']]]],
  ])('reads %j', (line, expected) => {
    expect(plain(line)).toEqual(expected);
  });

  it('is read back as it was written, whatever its values hold', () => {
    const word = fc.stringMatching(/^[a-z][a-z-]{0,8}$/);
    const token = fc.oneof(
      word.map((name) => `-${name}`),
      fc.array(anyText, { minLength: 1, maxLength: 3 }),
    );
    const stages = fc.array(fc.tuple(word, fc.array(token, { maxLength: 4 })), {
      minLength: 1,
      maxLength: 3,
    });
    fc.assert(
      fc.property(stages, fc.constantFrom('', ' ', '\t '), (pipeline, gap) => {
        const spell = (it: string | string[]) =>
          Array.isArray(it) ? it.map(quote).join(`${gap},${gap}`) : it;
        const line = pipeline
          .map(([name, tokens]) => [name, ...tokens.map(spell)].join(` ${gap}`))
          .join(`${gap}|${gap}`);
        expect(plain(line)).toEqual(pipeline.map(([name, tokens]) => [name, ...tokens]));
      }),
      seeded,
    );
  });

  it('is read, or refused with a position inside it, whatever is typed', () => {
    fc.assert(
      fc.property(anyText, (text) => {
        const line = `log ${text}`;
        try {
          expect(typeof bind(line).File).toBe('string');
        } catch (error) {
          expect((error as TextMistake).offset).toBeGreaterThanOrEqual(0);
          expect((error as TextMistake).offset).toBeLessThanOrEqual(line.length);
        }
      }),
      { ...seeded, numRuns: 2000 },
    );
  });

  it.each([
    ['log a b,c 5', { File: 'a', Fields: ['b', 'c'], Quiet: false, Interval: 5 }],
    ['log -QUIET b -file a', { File: 'a', Fields: ['b'], Quiet: true, Interval: undefined }],
    ['log --int=-1.5 -q:false a', { File: 'a', Fields: undefined, Quiet: false, Interval: -1.5 }],
  ])('takes the arguments of %j by name or in order', (line, expected) => {
    expect(bind(line)).toEqual(expected);
  });

  it.each([
    ['| log', 0, 'Expected a command'],
    ['log a |', 7, 'Expected a command'],
    ['log a,', 6, 'Expected a value'],
    ["log 'a", 4, 'This quote is never closed'],
    ['log "a"b', 7, 'Expected a space'],
    ['log Slot[a', 8, 'This bracket is never closed'],
    ['log', 0, 'log needs -File'],
    ['log a -Intervall 1', 6, 'Did you mean -Interval?'],
    ['log -Fi a', 4, '-Fi could be -File or -Fields'],
    ['log -File -Quiet', 4, '-File needs a value'],
    ['log -File a -file b', 12, '-File is given twice'],
    ['log a,b', 6, '-File takes one value'],
    ['log a b soon', 8, 'takes a number, not "soon"'],
    ['log a -Quiet:maybe', 13, 'takes true, false or no value'],
    ['log a b 1 more', 10, 'has no use for "more"'],
  ])('points at the mistake in %j', (line, offset, message) => {
    const error = failureOf(() => bind(line));
    expect(error.message).toContain(message);
    expect(error.message).toContain(`\n  ${line}\n  ${' '.repeat(offset)}^\n`);
  });

  it('keeps the mark in place after wide characters', () => {
    expect(failureOf(() => bind('log 名前 b x')).message).toContain(`\n  ${' '.repeat(11)}^\n`);
  });
});
