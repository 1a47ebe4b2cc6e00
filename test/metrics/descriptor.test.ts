import fc from 'fast-check';
import { type Descriptor, formatDescriptor, parseDescriptor } from '../../lib/metrics';
import { SCOPES } from '../../lib/metrics/figure';
import { type TextMistake, wildcard } from '../../lib/metrics/text';
import { failureOf } from './support';

const seeded = { seed: 20261220, numRuns: 500 };
const name = fc.string({ unit: fc.constantFrom(...'aB1 .,;[]\\=é名\t'), minLength: 1 });
const descriptors = fc
  .record({
    scope: fc.constantFrom(...SCOPES),
    item: name,
    parent: fc.option(name, { nil: undefined }),
    figureName: name,
    part: fc.constantFrom('current' as const, 'total' as const),
  })
  .map(({ scope, item, parent, ...rest }): Descriptor => {
    if (scope === 'Runtime') return { scope, ...rest };
    return /^(Slot|Plug)(Type)?Info$/.test(scope)
      ? { scope, item, parent, ...rest }
      : { scope, item, ...rest };
  });

describe('a descriptor', () => {
  it.each([
    [
      'Runtime.Extensioninfos.Total',
      { scope: 'Runtime', figureName: 'Extensioninfos', part: 'total' },
    ],
    [
      'SlotInfo[IExporter;parent=Reports].Pluggedinbound',
      {
        scope: 'SlotInfo',
        item: 'IExporter',
        parent: 'Reports',
        figureName: 'Pluggedinbound',
        part: 'current',
      },
    ],
    [
      'PluginInfo[logger.js].Shared',
      { scope: 'PluginInfo', item: 'logger.js', figureName: 'Shared', part: 'current' },
    ],
    [
      ' plugINFO[ 12 ; PARENT = my app ].x.CURRENT ',
      { scope: 'PlugInfo', item: '12', parent: 'my app', figureName: 'x', part: 'current' },
    ],
    [
      'PluginInfo[\\[id\\].js].a',
      { scope: 'PluginInfo', item: '[id].js', figureName: 'a', part: 'current' },
    ],
  ])('reads %s', (text, expected) => {
    expect(parseDescriptor(text)).toEqual(expected);
  });

  it.each([
    ['', 0, 'Expected a scope'],
    ['Runtme.Uptime', 0, 'Did you mean Runtime?'],
    ['Plugin[a].Shared', 0, 'Did you mean PluginInfo?'],
    ['Runtime', 7, 'Expected a dot and the name of a figure'],
    ['Runtime.', 8, 'Expected the name of a figure'],
    ['Runtime[x].Uptime', 7, 'Runtime takes no brackets'],
    ['PluginInfo.Shared', 10, 'in brackets'],
    ['PluginInfo[].Shared', 11, 'Expected a name or an id'],
    ['PluginInfo[a.js.Shared', 22, 'Expected a closing bracket'],
    ['PluginInfo[a;parent=b].Shared', 13, 'PluginInfo takes no parent'],
    ['SlotInfo[a;owner=b].Opentime', 11, 'Expected parent=Name'],
    ['SlotInfo[a;parent=].Opentime', 18, 'Expected the name of the parent'],
    ['Runtime.Shared.Totl', 15, 'Did you mean Total?'],
    ['Runtime.Shared.Total.Total', 20, 'Expected the end'],
    ['Runtime.Shared,Runtime.Unique', 14, 'Expected the end'],
  ])('points at the mistake in "%s"', (text, offset, message) => {
    const error = failureOf(() => parseDescriptor(text));
    expect(error.code).toBe('INVALID_ARGUMENT');
    expect(error.message).toContain(message);
    expect(error.message).toContain(`\n  ${text}\n  ${' '.repeat(offset)}^\n`);
  });

  it('is read back as it was written, whatever its names hold', () => {
    fc.assert(
      fc.property(descriptors, (descriptor) => {
        expect(parseDescriptor(formatDescriptor(descriptor))).toEqual(descriptor);
      }),
      seeded,
    );
  });

  it('is read, or refused with a position inside it, however it is damaged', () => {
    fc.assert(
      fc.property(descriptors, fc.nat(), fc.nat(3), name, (descriptor, place, cut, noise) => {
        const whole = formatDescriptor(descriptor);
        const at = place % whole.length;
        const text = whole.slice(0, at) + noise + whole.slice(at + cut);
        let read: Descriptor;
        try {
          read = parseDescriptor(text);
        } catch (error) {
          expect((error as TextMistake).offset).toBeGreaterThanOrEqual(0);
          return void expect((error as TextMistake).offset).toBeLessThanOrEqual(text.length);
        }
        expect(parseDescriptor(formatDescriptor(read))).toEqual(read);
      }),
      seeded,
    );
  });
});

it('matches a wildcard as the like regular expression would', () => {
  const of = (units: string) => fc.string({ unit: fc.constantFrom(...units), maxLength: 7 });
  fc.assert(
    fc.property(of('aB.**'), of('Ab.'), (pattern, text) => {
      const expression = new RegExp(
        `^${pattern.replaceAll('.', '\\.').replaceAll('*', '.*')}$`,
        'i',
      );
      expect(wildcard(pattern)(text)).toBe(expression.test(text));
    }),
    { ...seeded, numRuns: 2000 },
  );
});
