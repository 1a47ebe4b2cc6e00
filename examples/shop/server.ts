import Fastify from 'fastify';
import type { PluginManager } from 'plugin-block';
import type { IMiddleware, INotifier, IReceipt, IRoute, Reply, Request, Shop } from './contracts';

/** A manager will do, and so will a slot. */
type Plugins<T> = Pick<PluginManager<T>, 'callAll' | 'callFirst' | 'callChain'>;

export function createServer(plugins: {
  middleware: Plugins<IMiddleware>;
  routes: Plugins<IRoute>;
  notifiers: Plugins<INotifier>;
  receipts: Plugins<IReceipt>;
}) {
  const shop: Shop = {
    async notify(order) {
      // One notifier that fails keeps neither the others nor the order from going through.
      for (const result of await plugins.notifiers.callAll('notify', order)) {
        if ('error' in result) console.error(`${result.plugin} failed:`, result.error);
      }
    },
    receipt: (order) => plugins.receipts.callFirst('render', order),
  };

  const route = async (request: Request): Promise<Reply> =>
    (await plugins.routes.callFirst('handle', request, shop)) ?? { status: 404, body: 'Not found' };

  return Fastify().all('*', async ({ method, url, headers, body }, response) => {
    const token = headers.authorization?.replace(/^Bearer /, '');
    const request = { method, path: url.split('?')[0], token, body };
    const reply = await plugins.middleware.callChain('handle', request, route);
    response.code(reply.status).headers(reply.headers ?? {});
    return reply.body;
  });
}
