// node main.js by-hand.ts, or node main.js with-helper.ts
const { DictionaryConfigurationSource, Runtime } = require('plugin-block');
const { addMetrics } = require('plugin-block/metrics');
const { Reports } = require('./plugins/reports.js');
const { Csv, Pdf } = require('./plugins/exporters.js');

async function main(monitor = 'with-helper.ts') {
  const pluginProviders = [{ name: 'monitor', type: 'list', plugins: [`./${monitor}#Monitor`] }];
  const configuration = new DictionaryConfigurationSource(
    { pluginConfiguration: { pluginProviders } },
    { baseDirectory: __dirname },
  );
  const runtime = new Runtime({ configuration });
  addMetrics(runtime);
  await runtime.start();

  // The slot that the monitor asks about does not exist until now.
  runtime.register(Reports, Csv, Pdf);
  await runtime.idle();
  runtime.unregister(Csv, Pdf);
  await runtime.idle();
  await runtime.stop();
}

main(process.argv[2]);
