const { PluginFactory } = require('plugin-block');

for (const greeting of PluginFactory.getManager().getPlugins()) console.log(greeting.greet('Ada'));
