import { PluginFactory } from 'plugin-block';
import source from './source.js';

PluginFactory.configure(source);
await source.ready();

const show = (plugins) => console.log(plugins.map((plugin) => plugin.title).join(', '));
const manager = PluginFactory.getManager();
show(manager.getPlugins());
const stopWatching = manager.watch(show);

process.once('SIGTERM', async () => {
  stopWatching();
  await PluginFactory.reset();
  await source.close();
});
