const { defineCommand } = require('plugin-block/console');

module.exports = defineCommand({
  name: 'get-format',
  description: 'Lists the formats that reports can be written in.',
  parameters: { Except: { type: 'list', description: 'Formats to leave out.' } },
  execute: ({ runtime, args }) =>
    runtime
      .elements('PlugTypeInfo')
      .filter(({ name, params }) => name === 'IExporter' && !args.Except?.includes(params.fileType))
      .map(({ params, parent }) => ({ Format: params.fileType, Exporter: parent.name })),
});
