import type { IReceipt, Order } from '../contracts';

export default class Receipt implements IReceipt {
  async render({ id, product, price }: Order) {
    return `Order ${id}: ${product}, ${price.toFixed(2)}\n`;
  }
}
