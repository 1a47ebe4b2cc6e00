import { PluginFactory } from 'plugin-block';
import { IExporter } from './contracts';

for (const exporter of PluginFactory.getManager(IExporter).getPlugins()) {
  console.log(exporter.write(['tea', 'milk']));
}
