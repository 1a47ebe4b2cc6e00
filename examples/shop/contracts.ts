import { defineContract } from 'plugin-block';

export interface Request {
  method: string;
  path: string;
  token?: string;
  body?: unknown;
}

export interface Reply {
  status: number;
  body: unknown;
  headers?: Record<string, string>;
}

export interface Order {
  id: number;
  product: string;
  price: number;
}

/** What a route can ask of the rest of the shop. */
export interface Shop {
  notify(order: Order): Promise<void>;
  receipt(order: Order): Promise<string | undefined>;
}

export interface IRoute {
  /** Gives `undefined` for a request that is not its own. */
  handle(request: Request, shop: Shop): Promise<Reply | undefined>;
}
export const IRoute = defineContract<IRoute>('IRoute', { methods: ['handle'] });

export interface IMiddleware {
  handle(request: Request, next: (request: Request) => Promise<Reply>): Promise<Reply>;
}
export const IMiddleware = defineContract<IMiddleware>('IMiddleware', { methods: ['handle'] });

export interface INotifier {
  notify(order: Order): Promise<void>;
}
export const INotifier = defineContract<INotifier>('INotifier', { methods: ['notify'] });

export interface IReceipt {
  render(order: Order): Promise<string>;
}
export const IReceipt = defineContract<IReceipt>('IReceipt', { methods: ['render'], remote: true });

/** A service: the container makes one, and gives it to the plugins that ask. */
export interface IStore {
  readonly prices: ReadonlyMap<string, number>;
  place(product: string): Order | undefined;
  find(id: number): Order | undefined;
}
export const IStore = defineContract<IStore>('IStore', { methods: ['place', 'find'] });
