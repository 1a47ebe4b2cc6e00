import { hostname } from 'node:os';
import { PluginFactory } from 'plugin-block';
import { openSource } from './source.js';

const source = openSource({ member: hostname() });
PluginFactory.configure(source);

const show = (plugins) => console.log(plugins.map((plugin) => plugin.title).join(', '));
const manager = PluginFactory.getManager();
show(await manager.loadPlugins());
const stopWatching = manager.watch(show);

process.once('SIGTERM', async () => {
  stopWatching();
  await PluginFactory.reset();
  await source.close();
});
