import { sameName } from '../../metrics/text';
import { assignWords } from './binding';
import type { ConsoleCommand } from './command';
import type { Session } from './session';
import { parseLine, quote, type Stage, type Word } from './syntax';

/** Stands where the cursor is, so that the parser itself says what is being typed. */
const CURSOR = '\u{10000}';

/** What could take the place of the last word of `line`, and that word: readline's form. */
export function complete(session: Session, line: string): [string[], string] {
  for (const closer of ['', ']', "'", '"']) {
    const text = line + CURSOR + closer;
    try {
      const stage = parseLine(text).at(-1);
      if (stage) return completeStage(session, stage, line, text);
    } catch {
      // A line that is still being typed is often wrong, and then there is nothing to offer.
    }
  }
  return [[], ''];
}

function completeStage(
  session: Session,
  stage: Stage,
  line: string,
  text: string,
): [string[], string] {
  const last = stage.tokens.at(-1);
  const word = !last
    ? stage.command
    : last.kind === 'value'
      ? last.words.at(-1)!
      : (last.attached?.at(-1) ?? last.word);
  if (!word.text.includes(CURSOR)) return [[], ''];
  const typed = word.text.slice(0, word.text.indexOf(CURSOR));
  const command = session.commands.find(stage.command.text);

  let options: Iterable<string> = [];
  let spell = (option: string): string => (/^\w+\[/.test(option) ? option : quote(option));
  if (!last) options = session.commands.names;
  else if (command && last.kind === 'name' && word === last.word) {
    options = Object.keys(command.parameters ?? {});
    spell = (option) => `-${option}`;
  } else if (command) options = valuesFor(session, command, stage, word, typed, text);

  const fitting = [...new Set(options)].filter((it) =>
    it.toLowerCase().startsWith(typed.toLowerCase()),
  );
  // Readline prints them as they are.
  const spelled = fitting
    .filter((it) => !/\p{C}/u.test(it))
    .sort()
    .map(spell);
  const finished = spelled.length === 1 && !/[.[]$/.test(spelled[0]!);
  const replaced = line.slice(word.offset);
  if (finished) return [[`${spelled[0]} `], replaced];
  // Readline swaps the word for what the options share, which is less if their letter case differs.
  const beginnings = new Set(spelled.map((it) => it.slice(0, replaced.length)));
  const keep = (option: string): string =>
    beginnings.size > 1 && sameName(option.slice(0, replaced.length), replaced)
      ? replaced + option.slice(replaced.length)
      : option;
  return [spelled.map(keep), replaced];
}

function valuesFor(
  session: Session,
  command: ConsoleCommand,
  stage: Stage,
  word: Word,
  typed: string,
  text: string,
): Iterable<string> {
  for (const [key, words] of assignWords(command, stage, text)) {
    if (words.includes(word))
      return command.parameters![key]!.complete?.(session.context.runtime, typed) ?? [];
  }
  return [];
}
