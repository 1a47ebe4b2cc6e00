import { isRecord } from '../../core/values';
import { didYouMean } from '../../core/wording';
import { kindOf } from './failures';

type Rule = readonly [wanted: string, test: (value: unknown) => boolean];

const text: Rule = ['text', (value) => typeof value === 'string'];
const flag: Rule = ['true or false', (value) => typeof value === 'boolean'];
const amount: Rule = ['a number above 0', (value) => typeof value === 'number' && value > 0];
const isolateRules: Record<string, Rule> = {
  group: text,
  memory: amount,
  callTimeout: amount,
  env: ['a list of names', (value) => Array.isArray(value) && value.every(text[1])],
};
const itemRules: Record<string, Rule> = {
  type: text,
  name: text,
  enabled: flag,
  options: ['anything', () => true],
  as: [
    'class, factory or value',
    (value) => value === 'class' || value === 'factory' || value === 'value',
  ],
  baseDirectory: ['a path', text[1]],
  required: flag,
  lifecycle: flag,
  isolate: ['true, false or its settings', (value) => flag[1](value) || isRecord(value)],
};

export interface Mistake {
  readonly what: string;
  readonly fix: string;
}

/** Checked by hand, since a provider's answer is in no file, and a warm start loads no schema. */
export function mistakeIn(item: unknown): Mistake | undefined {
  const fix = "Return references such as './a.js#A', or override getPlugins() to return objects.";
  if (!isRecord(item)) return { what: kindOf(item), fix };
  if (typeof item.type !== 'string') return { what: 'an object with no `type`', fix };
  const { type, isolate } = item;
  return (
    breachOf(itemRules, item, type, '') ??
    (isRecord(isolate) ? breachOf(isolateRules, isolate, type, 'isolate.') : undefined)
  );
}

function breachOf(
  rules: Record<string, Rule>,
  given: object,
  type: string,
  prefix: string,
): Mistake | undefined {
  for (const [key, value] of Object.entries(given)) {
    if (!Object.hasOwn(rules, key)) {
      const fix = didYouMean(key, Object.keys(rules)) ?? 'Put it under `options`.';
      return { what: `${type} with the unknown key ${prefix}${key}`, fix };
    }
    const [wanted, test] = rules[key]!;
    if (value !== undefined && !test(value)) {
      return { what: `${type} with a wrong \`${prefix}${key}\``, fix: `Make it ${wanted}.` };
    }
  }
  return undefined;
}
