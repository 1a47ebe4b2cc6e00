// The shop's main.ts for a Runtime: slots in place of managers. It is run from a copy of the shop.
import { ConfigurationSourceFactory, type ExtensionContext, Runtime, Startup } from 'plugin-block';
import { IMiddleware, INotifier, IReceipt, IRoute } from './contracts';
import { createServer } from './server';

class Host {
  static extension = {
    plugs: [{ contract: Startup }],
    slots: [IMiddleware, IRoute, INotifier, IReceipt].map((contract) => ({
      contract,
      multiple: true,
    })),
  };

  async start(context: ExtensionContext) {
    const server = createServer({
      middleware: context.slot(IMiddleware),
      routes: context.slot(IRoute),
      notifiers: context.slot(INotifier),
      receipts: context.slot(IReceipt),
    });
    context.onDispose(() => server.close());
    console.log(`Open at ${await server.listen({ host: '127.0.0.1', port: 0 })}`);
  }
}

const runtime = new Runtime({ configuration: ConfigurationSourceFactory.create(), watch: true });
runtime.register(Host);
runtime.start();
process.once('SIGTERM', () => runtime.stop());
