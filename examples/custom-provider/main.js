const { PluginFactory } = require('plugin-block');

for (const theme of PluginFactory.getManager().getPlugins()) console.log(theme.decorate('hello'));
