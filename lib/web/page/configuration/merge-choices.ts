import { diff3Merge, type MergeRegion } from 'node-diff3';
import type { Mistake } from '../../protocol';
import { call } from '../api';

export const choices = ['Keep both', 'Keep mine', 'Keep theirs'] as const;
export type Choice = (typeof choices)[number];
/** By the position of an overlap among the regions. */
export type Chosen = Readonly<Record<number, Choice>>;

/** Each costs the server a check of the whole text. Later overlaps are left to the user. */
const MOST_SUGGESTIONS = 20;

const linesOf = (content: string): string[] => content.split(/\r?\n/);

/** Two edits of one text, line by line. */
export class Merge {
  readonly regions: MergeRegion<string>[];
  readonly overlaps: number[];
  readonly #ending: string;

  constructor(common: string, theirs: string, mine: string) {
    this.regions = diff3Merge(linesOf(mine), linesOf(common), linesOf(theirs));
    this.overlaps = this.regions.flatMap(({ conflict }, index) => (conflict ? index : []));
    this.#ending = theirs.includes('\r\n') ? '\r\n' : '\n';
  }

  /** An overlap with no choice keeps mine. */
  text(chosen: Chosen): string {
    const lines = this.regions.flatMap(({ ok = [], conflict }, index) => {
      if (!conflict) return ok;
      const choice = chosen[index] ?? 'Keep mine';
      return [
        ...(choice === 'Keep mine' ? [] : conflict.b),
        ...(choice === 'Keep theirs' ? [] : conflict.a),
      ];
    });
    return lines.join(this.#ending);
  }

  /**
   * Keeps both where each side has only added lines, and the result is valid. Elsewhere, as when
   * each has set the same key, one edit must go, and only the user can say which.
   */
  async suggest(): Promise<Chosen> {
    let chosen: Chosen = {};
    const additions = this.overlaps.filter(
      (index) => this.regions[index]!.conflict!.o.length === 0,
    );
    for (const index of additions.slice(0, MOST_SUGGESTIONS)) {
      const trial: Chosen = { ...chosen, [index]: 'Keep both' };
      if ((await blockingMistakes(this.text(trial))).length === 0) chosen = trial;
    }
    return chosen;
  }
}

export async function blockingMistakes(text: string): Promise<Mistake[]> {
  const { mistakes } = await call('POST /api/draft', { text, edits: [] });
  return mistakes.filter((mistake) => mistake.blocking);
}
