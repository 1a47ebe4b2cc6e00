const { PluginFactory } = require('plugin-block');
const { IFilter } = require('./contracts.js');

for (const filter of PluginFactory.getManager(IFilter).getPlugins()) {
  console.log(`${filter.title}: ${filter.apply('Tea and Milk')}`);
}
