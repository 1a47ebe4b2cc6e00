import { spawnSync } from 'node:child_process';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual } from 'node:util';

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/**
 * Runs one contender in a fresh process. Its `script`, a path from cases/, prints JSON: the `work`
 * that it did, which must equal the contender's, and any figures that it took itself.
 */
function runOnce({ script, args = [], flags = [], cwd, work, before }, counts, node) {
  before?.();
  const file = resolve(fileURLToPath(new URL('cases', import.meta.url)), script);
  const began = performance.now();
  const result = spawnSync(node, [...flags, file, ...args.map(String)], {
    cwd,
    encoding: 'utf8',
    timeout: 300_000,
  });
  const wall = performance.now() - began;
  const label = [script, ...args].join(' ');
  if (result.status !== 0 || result.stderr) throw new Error(`${label} failed:\n${result.stderr}`);
  const { work: done, ...figures } = JSON.parse(result.stdout);
  // The round that does not count is the one that fills the caches.
  if (counts && !isDeepStrictEqual(done, work)) {
    throw new Error(`${label} did ${JSON.stringify(done)}, not ${JSON.stringify(work)}.`);
  }
  return { wall, ...figures };
}

/**
 * Runs the contenders in turn, after one round that does not count, and gives their medians. One
 * that is slow can have fewer `rounds` of its own.
 */
export function compare(contenders, rounds, node) {
  const samples = new Map(Object.keys(contenders).map((name) => [name, []]));
  for (let round = 0; round <= rounds; round++) {
    for (const [name, contender] of Object.entries(contenders)) {
      if (round > (contender.rounds ?? rounds)) continue;
      const sample = runOnce(contender, round > 0, node);
      if (round > 0) samples.get(name).push(sample);
    }
  }
  const medians = (runs) =>
    Object.fromEntries(
      Object.keys(runs[0]).map((key) => [key, median(runs.map((run) => run[key]))]),
    );
  return Object.fromEntries([...samples].map(([name, runs]) => [name, medians(runs)]));
}
