import fc from 'fast-check';
import { PluginError } from '../../lib/core/errors';
import { registerSecret } from '../../lib/core/secrets';
import { decodeReport, encodeReport } from '../../lib/etcd/report';

const encode = (reasons: string[]) =>
  encodeReport({
    revision: '9',
    applied: '7',
    state: 'failed',
    problems: reasons.map((reason) => new PluginError('START_FAILED', reason)),
  });

it('keeps any report within 4 KiB, with its first problem and a count of those left out', () => {
  const reason = fc
    .tuple(fc.string({ unit: 'binary', maxLength: 4 }), fc.nat(2000))
    .map(([text, times]) => text.repeat(times));
  fc.assert(
    fc.property(fc.array(reason, { minLength: 1, maxLength: 60, size: 'max' }), (reasons) => {
      const text = encode(reasons);
      expect(Buffer.byteLength(text)).toBeLessThanOrEqual(4096);
      const { problems } = decodeReport('web/1', text);
      const shown = problems.filter(({ code }) => code === 'START_FAILED').length;
      expect(shown).toBeGreaterThan(0);
      expect(shown + (parseInt(problems[shown]?.message ?? '') || 0)).toBe(reasons.length);
    }),
    { seed: 1, numRuns: 50, examples: [[['\0'.repeat(5000), 'second']]] },
  );
});

it('leaves no part of a secret where it cuts a message', () => {
  registerSecret('Zq-a-long-password-that-the-cut-would-go-through');
  for (let length = 540; length < 600; length += 5) {
    const reason = `${'.'.repeat(length)}Zq-a-long-password-that-the-cut-would-go-through`;
    expect(encode([reason])).not.toContain('Zq');
  }
});

it('reads format 1, whatever a later release adds to it', () => {
  const text = `{"version":1,"revision":"9","applied":"7","state":"failed","host":"later",
    "problems":[{"code":"TIMEOUT","message":"late","since":1}]}`;
  expect(decodeReport('eu/web-1/0a1b', text)).toEqual({
    name: 'eu/web-1',
    revision: '9',
    applied: '7',
    state: 'failed',
    problems: [{ code: 'TIMEOUT', message: 'late' }],
  });
});

it.each([{ version: 2 }, { state: 'done' }, { revision: 9 }, { problems: [null] }])(
  'counts a report with %j as failed',
  (damage) => {
    const good = { version: 1, revision: '9', applied: '9', state: 'applied', problems: [] };
    expect(decodeReport('web/1', JSON.stringify({ ...good, ...damage }))).toMatchObject({
      name: 'web',
      state: 'failed',
      problems: [{ message: expect.stringContaining('another release') }],
    });
  },
);
