// Type some lines. Meanwhile copy a module from available/ to plugins/, and uncomment its line in
// app.config.yaml. The counters that were there before go on counting.
const { createInterface } = require('node:readline');
const { PluginFactory } = require('plugin-block');

createInterface({ input: process.stdin }).on('line', (line) => {
  const counters = PluginFactory.getManager().getPlugins();
  console.log(counters.map((counter) => counter.add(line)).join(', ') || 'no plugins');
});
