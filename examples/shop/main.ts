import { PluginFactory } from 'plugin-block';
import { IMiddleware, INotifier, IReceipt, IRoute } from './contracts';
import { createServer } from './server';

async function main() {
  const managers = {
    middleware: PluginFactory.getManager(IMiddleware),
    routes: PluginFactory.getManager(IRoute),
    notifiers: PluginFactory.getManager(INotifier),
    receipts: PluginFactory.getManager(IReceipt),
  };
  for (const [name, manager] of Object.entries(managers)) {
    // This throws if a required plugin fails, so the shop never opens without it.
    await manager.loadPlugins();
    manager.watch((_, { added, removed }) => {
      console.log(`${name}: ${added.length} added, ${removed.length} removed`);
    });
  }

  const server = createServer(managers);
  const port = Number(process.env.PORT ?? 3000);
  console.log(`Open at ${await server.listen({ host: '127.0.0.1', port })}`);

  for (const signal of ['SIGINT', 'SIGTERM']) {
    process.once(signal, async () => {
      await server.close();
      await PluginFactory.reset();
    });
  }
}

main();
