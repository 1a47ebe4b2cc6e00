import { type PlugEvent, plug, type RegisterEvent, slot, Startup } from 'plugin-block';
import { Figure, type Measurement } from 'plugin-block/metrics';

@plug(Startup)
@slot(Figure, { multiple: true, autoPlug: false, onRegistered: 'choose', onPlugged: 'use' })
export class Monitor {
  choose(event: RegisterEvent<typeof Figure>) {
    const { scope, figureName } = event.params;
    if (scope === 'SlotInfo' && figureName === 'pluggedinbound') event.plug();
  }

  use({ object: figure }: PlugEvent<typeof Figure>) {
    const consider = (measurement: Measurement) => {
      if (measurement.element.name !== 'IExporter') return;
      measurement.on('change', ({ current, total }) =>
        console.log(`${current} now, ${total} ever`),
      );
    };
    for (const measurement of figure.measurements) consider(measurement);
    figure.on('added', consider);
  }

  run() {}
}
