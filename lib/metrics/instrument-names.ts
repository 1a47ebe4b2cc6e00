import { createHash } from 'node:crypto';
import type { Runtime } from '../composition/runtime';
import { figureKey, listFigures } from './catalogue';
import type { FigureParams } from './figure';

const LONGEST = 200;

/** For each meter, the name that each figure was given. The SDK never forgets an instrument. */
const given = new WeakMap<object, Map<string, string>>();

/**
 * A figure's name in the few characters that OpenTelemetry allows. Where that is also the name of
 * another figure, one that had to be respelt gets a suffix, which is the same in every process.
 */
export function instrumentName(meter: object, figure: FigureParams, runtime: Runtime): string {
  const names = given.get(meter) ?? new Map<string, string>();
  given.set(meter, names);
  const key = figureKey(figure);
  const known = names.get(key);
  if (known !== undefined) return known;

  const plain = plainName(figure);
  const collides = (other: string): boolean => inPrometheus(other) === inPrometheus(plain);
  const isRespelt =
    !/^[a-z\d]+(_[a-z\d]+)*$/i.test(figure.figureName) || figure.figureName.length > LONGEST;
  const hasRival = (): boolean =>
    listFigures(runtime).some((other) => figureKey(other) !== key && collides(plainName(other)));
  const needsSuffix = [...names.values()].some(collides) || (isRespelt && hasRival());
  const suffix = needsSuffix
    ? `_${createHash('sha256').update(key).digest('hex').slice(0, 8)}`
    : '';
  names.set(key, plain + suffix);
  return plain + suffix;
}

function plainName({ scope, figureName }: FigureParams): string {
  return `plugin_block.${scope}.${figureName.replace(/\W+/g, '_').slice(0, LONGEST)}`.toLowerCase();
}

/** Its exporter turns each run of dots and underscores into one underscore. */
function inPrometheus(name: string): string {
  return `${name}.`.replace(/[._]+/g, '_');
}
