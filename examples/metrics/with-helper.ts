import { type ExtensionContext, plug, Startup } from 'plugin-block';
import { type Figure, MetrixHelper, setFigure } from 'plugin-block/metrics';

@plug(Startup)
export class Monitor {
  @setFigure('SlotInfo', 'pluggedinbound') figure!: Figure;

  async run(context: ExtensionContext) {
    const helper = new MetrixHelper(context, this);
    await helper.ready();
    helper.measurementAvailableByName(this.figure, 'IExporter', (measurement) => {
      measurement.on('change', ({ current, total }) =>
        console.log(`${current} now, ${total} ever`),
      );
    });
  }
}
