import { usageOf } from './binding';
import type { ConsoleCommand } from './command';
import { safeLines, tableLines } from './output';

export function describeCommand(command: ConsoleCommand): string[] {
  const { description, aliases = [], parameters = {}, examples = [] } = command;
  const rows = Object.entries(parameters).map(([key, it]) => ({
    Parameter: `-${key}`,
    Meaning: it.description,
  }));
  const sections = [
    [usageOf(command)],
    safeLines(description),
    aliases.length > 0 ? [`Also: ${aliases.join(', ')}`] : [],
    tableLines(rows)
      .slice(2)
      .map((line) => `  ${line}`),
    examples.length > 0 ? ['Examples:', ...examples.map((example) => `  ${example}`)] : [],
  ];
  return sections
    .filter((lines) => lines.length > 0)
    .flatMap((lines, at) => (at > 0 ? ['', ...lines] : lines));
}
