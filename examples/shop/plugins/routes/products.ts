import { type IRoute, IStore, type Request } from '../../contracts';

export default class Products implements IRoute {
  static inject = [IStore];

  constructor(private readonly store: IStore) {}

  async handle({ method, path }: Request) {
    if (method !== 'GET' || path !== '/products') return undefined;
    return { status: 200, body: Object.fromEntries(this.store.prices) };
  }
}
