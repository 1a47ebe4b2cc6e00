import {
  extension,
  type ExtensionContext,
  plug,
  type PlugEvent,
  slot,
  Startup,
} from 'plugin-block';
import { IExporter } from '../contracts';

@extension({ name: 'Reports' })
@plug(Startup)
@slot(IExporter, { multiple: true, onPlugged: 'add', onUnplugged: 'remove' })
export class ReportApp {
  private exporters = new Map<string, IExporter>();

  add(event: PlugEvent<typeof IExporter>) {
    this.exporters.set(event.params.fileType, event.object);
  }

  remove(event: PlugEvent<typeof IExporter>) {
    this.exporters.delete(event.params.fileType);
  }

  async run({ runtime }: ExtensionContext) {
    for (const [fileType, exporter] of this.exporters) {
      console.log(`${fileType}: ${exporter.write([['north', '12']])}`);
    }
    await runtime.stop();
  }
}
