import type { IStore, Order } from '../contracts';

/** Stands in for a database, and remembers only the latest 1,000 orders. */
export class Store implements IStore {
  readonly prices = new Map([
    ['tea', 4.5],
    ['milk', 1.2],
  ]);
  private readonly orders = new Map<number, Order>();
  private lastId = 0;

  place(product: string) {
    const price = this.prices.get(product);
    if (price === undefined) return undefined;
    const order = { id: ++this.lastId, product, price };
    this.orders.set(order.id, order).delete(order.id - 1000);
    return order;
  }

  find(id: number) {
    return this.orders.get(id);
  }
}
