import { defineContract } from '../../lib/core/contract';
import { copyData, fingerprint } from '../../lib/core/data';

describe('a copy of data', () => {
  it('shares no list or mapping with the original, even one that contains itself', () => {
    const original = JSON.parse('{ "list": [{ "n": 1 }], "__proto__": { "n": 2 } }');
    original.self = original;
    const copy = copyData(original);
    copy.list[0].n = 3;
    expect([original.list[0].n, copy.n, Object.keys(copy)]).toEqual([
      1,
      undefined,
      ['list', '__proto__', 'self'],
    ]);
    expect(copy.self).toBe(copy);
  });

  it('keeps functions, instances and contracts themselves', () => {
    const values = [() => 1, new Map(), defineContract('IThing')];
    copyData(values).forEach((value, index) => expect(value).toBe(values[index]));
  });
});

it('gives equal data one fingerprint, whatever the order of its keys', () => {
  expect(fingerprint({ a: 1, b: [/x/] })).toBe(fingerprint({ b: [/x/], a: 1 }));
  const others = [1, '1', [1], { 1: 1 }, new Date(1), new Map(), new Map(), null, undefined];
  expect(new Set(others.map((value) => fingerprint(value))).size).toBe(others.length);
});
