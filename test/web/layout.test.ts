import fc from 'fast-check';
import { layOut } from '../../lib/web/page/composition/layout';
import type { GraphNode } from '../../lib/web/protocol';

/** `slots` holds, for each slot, the numbers of the nodes that are plugged into it. */
function node(number: number, slots: number[][]): GraphNode {
  const name = `N${'x'.repeat(number % 30)}`;
  return {
    ...{
      key: `${number}`,
      name,
      state: 'started',
      module: name,
      builtIn: false,
      plugs: [],
      problems: [],
    },
    slots: slots.map((plugged, index) => ({
      ...{
        key: `${number}.${index}`,
        name,
        contract: name,
        state: 'open',
        options: [],
        registered: [],
      },
      plugged: plugged.map(String),
    })),
  };
}

it('draws each extension once and none over another, whatever plugs into what', () => {
  const slots = fc.array(fc.array(fc.nat(59), { maxLength: 20, size: 'max' }), { maxLength: 2 });
  fc.assert(
    fc.property(fc.array(slots, { maxLength: 60, size: 'max' }), (hosts) => {
      const nodes = hosts.map((own, number) => node(number, own));
      const { shapes, links } = layOut(nodes);
      const drawn = shapes.filter(({ classes }) => classes.startsWith('extension'));
      expect(drawn.map(({ id }) => id).sort()).toEqual(nodes.map(({ key }) => key).sort());
      const ids = new Set(shapes.map(({ id }) => id));
      expect(links.filter(({ source, target }) => !ids.has(source) || !ids.has(target))).toEqual(
        [],
      );

      const solid = shapes.filter(({ classes }) => classes !== 'group');
      const covered = solid.filter((a) =>
        solid.some(
          (b) =>
            a !== b &&
            Math.abs(a.x - b.x) < (a.width + b.width) / 2 &&
            Math.abs(a.y - b.y) < a.height,
        ),
      );
      expect(covered).toEqual([]);
    }),
    { seed: 7, numRuns: 100 },
  );
});

it('folds a slot with a thousand plugs to fit a screen, and lays out a long chain', () => {
  const numbers = Array.from({ length: 1000 }, (_, index) => index + 1);
  const { shapes } = layOut([node(0, [numbers]), ...numbers.map((number) => node(number, []))]);
  const box = shapes.find(({ label }) => label === '1000 plugged')!;
  expect(box.width / box.height).toBeCloseTo(1, 0);

  const chain = Array.from({ length: 10_000 }, (_, number) => node(number, [[number + 1]]));
  expect(layOut(chain).shapes).toHaveLength(20_000);
});
