const { defineFigure } = require('plugin-block/metrics');

module.exports = defineFigure({
  scope: 'SlotInfo',
  figureName: 'idle',
  description: 'Plug types that fit the slot, but are not plugged into it.',
  unit: 'count',
  hasTotal: true,
  measure: (slot) => slot.registered.size - slot.plugged.size,
  follow({ on, update }) {
    for (const event of ['registered', 'unregistered', 'plugged', 'unplugged']) {
      on(event, ({ slot }) => update(slot));
    }
  },
});
