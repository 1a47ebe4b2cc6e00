import { type IRoute, IStore, type Request, type Shop } from '../../contracts';

export default class Receipts implements IRoute {
  static inject = [IStore];

  constructor(private readonly store: IStore) {}

  async handle({ method, path }: Request, shop: Shop) {
    const id = /^\/receipts\/(\d+)$/.exec(path)?.[1];
    const order = method === 'GET' && this.store.find(Number(id));
    if (!order) return undefined;
    const receipt = await shop.receipt(order);
    return receipt ? { status: 200, body: receipt } : { status: 503, body: 'Try again later' };
  }
}
