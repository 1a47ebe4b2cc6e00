import { type IRoute, IStore, type Request, type Shop } from '../../contracts';

export default class Orders implements IRoute {
  static inject = [IStore];

  constructor(private readonly store: IStore) {}

  async handle({ method, path, body }: Request, shop: Shop) {
    if (method !== 'POST' || path !== '/orders') return undefined;
    const product = (body as { product?: unknown } | undefined)?.product;
    const order = typeof product === 'string' && this.store.place(product);
    if (!order) return { status: 400, body: 'Name one of the products' };
    await shop.notify(order);
    return { status: 201, body: order };
  }
}
