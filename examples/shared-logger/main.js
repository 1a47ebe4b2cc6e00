const { PluginFactory } = require('plugin-block');

for (const job of PluginFactory.getManager().getPlugins()) job.run();
PluginFactory.reset();
