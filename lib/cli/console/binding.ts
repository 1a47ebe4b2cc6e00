import { closest, listOf } from '../../core/wording';
import { sameName, TextMistake } from '../../metrics/text';
import type { CommandArguments, CommandParameter, ConsoleCommand } from './command';
import type { Stage, Word } from './syntax';

export function usageOf({ name, parameters = {} }: ConsoleCommand): string {
  const parts = Object.entries(parameters).map(([key, { type = 'text', required }]) => {
    const part = type === 'switch' ? `-${key}` : `-${key} ${type}`;
    return required ? part : `[${part}]`;
  });
  return [name, ...parts].join(' ');
}

/** Pairs each parameter that was given with its words. A switch on its own has none. */
export function assignWords(
  command: ConsoleCommand,
  { tokens }: Stage,
  line: string,
): Map<string, readonly Word[]> {
  const { parameters = {} } = command;
  const usage = `Usage: ${usageOf(command)}`;
  const mistake = (reason: string, { offset }: Word, fix = usage): TextMistake =>
    new TextMistake(reason, line, offset, { culprit: command.name, fix });
  const keys = Object.keys(parameters);
  const given = new Map<string, readonly Word[]>();
  const unnamed: (readonly Word[])[] = [];

  for (let index = 0; index < tokens.length; index++) {
    const token = tokens[index]!;
    if (token.kind === 'value') {
      unnamed.push(token.words);
      continue;
    }
    const { word } = token;
    const exact = keys.filter((key) => sameName(key, word.text));
    const [key, ...others] =
      exact.length > 0
        ? exact
        : keys.filter((it) => it.toLowerCase().startsWith(word.text.toLowerCase()));
    if (key === undefined) {
      const meant = closest(word.text, keys);
      throw mistake(
        `${command.name} has no parameter -${word.text}.`,
        word,
        meant && `Did you mean -${meant}?`,
      );
    }
    if (others.length > 0) {
      throw mistake(
        `-${word.text} could be ${listOf(
          [key, ...others].map((it) => `-${it}`),
          'or',
        )}.`,
        word,
      );
    }
    if (given.has(key)) throw mistake(`-${key} is given twice.`, word);

    const next = tokens[index + 1];
    if (token.attached || parameters[key]!.type === 'switch') given.set(key, token.attached ?? []);
    else if (next?.kind !== 'value') throw mistake(`-${key} needs a value.`, word);
    else {
      given.set(key, next.words);
      index++;
    }
  }

  const open = keys.filter((key) => !given.has(key) && parameters[key]!.type !== 'switch');
  for (const words of unnamed) {
    const key = open.shift();
    if (key === undefined)
      throw mistake(`${command.name} has no use for "${words[0]!.text}".`, words[0]!);
    given.set(key, words);
  }
  return given;
}

/** The arguments of one command. A mistake shows its position. */
export function bindArguments(
  command: ConsoleCommand,
  stage: Stage,
  line: string,
): CommandArguments {
  const given = assignWords(command, stage, line);
  const valueOf = (key: string, { type = 'text', required }: CommandParameter): unknown => {
    const reject = (
      reason: string,
      { offset }: Word,
      fix = `Usage: ${usageOf(command)}`,
    ): never => {
      throw new TextMistake(reason, line, offset, { culprit: command.name, fix });
    };
    const words = given.get(key);
    if (!words && required) reject(`${command.name} needs -${key}.`, stage.command);
    if (!words) return type === 'switch' ? false : undefined;
    if (type === 'list') return words.map(({ text }) => text);

    const [word, extra] = words;
    if (!word) return true;
    if (extra) reject(`-${key} takes one value.`, extra, 'Put a value with a comma in quotes.');
    if (type === 'text') return word.text;
    if (type === 'number') {
      const number = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(word.text)
        ? Number(word.text)
        : NaN;
      return Number.isFinite(number)
        ? number
        : reject(`-${key} takes a number, not "${word.text}".`, word);
    }
    if (!/^(true|false)$/i.test(word.text)) reject(`-${key} takes true, false or no value.`, word);
    return sameName(word.text, 'true');
  };
  const entries = Object.entries(command.parameters ?? {});
  return Object.fromEntries(
    entries.map(([key, it]) => [key, valueOf(key, it)]),
  ) as CommandArguments;
}
