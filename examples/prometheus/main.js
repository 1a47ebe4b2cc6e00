// Needs @opentelemetry/api, @opentelemetry/sdk-metrics and @opentelemetry/exporter-prometheus.
const { once } = require('node:events');
const { createServer } = require('node:http');
const { join } = require('node:path');
const { PrometheusExporter } = require('@opentelemetry/exporter-prometheus');
const { MeterProvider } = require('@opentelemetry/sdk-metrics');
const { Runtime } = require('plugin-block');
const { exportMetrics } = require('plugin-block/metrics');

async function main() {
  const prometheus = new PrometheusExporter({ preventServerStart: true });
  const provider = new MeterProvider({ readers: [prometheus] });

  const runtime = new Runtime({ directories: [join(__dirname, '../metrics/plugins')] });
  await runtime.start();
  await exportMetrics(runtime, provider.getMeter('plugin-block'), {
    figures: ['Runtime.*', 'PluginInfo.*', 'SlotInfo.pluggedinbound'],
  });

  const server = createServer((request, response) => {
    prometheus.getMetricsRequestHandler(request, response);
  });
  await once(server.listen(Number(process.env.PORT ?? 9464), '127.0.0.1'), 'listening');
  console.log(`http://127.0.0.1:${server.address().port}/metrics`);

  await Promise.race([once(process, 'SIGINT'), once(process, 'SIGTERM')]);
  server.close();
  await runtime.stop();
  await provider.shutdown();
}

main();
