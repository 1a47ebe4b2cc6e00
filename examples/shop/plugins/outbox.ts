import { type FileHandle, open } from 'node:fs/promises';
import { z } from 'zod';
import type { INotifier, Order } from '../contracts';

/** Writes a line for each order, for the warehouse to pick up. */
export default class Outbox implements INotifier {
  static options = z.strictObject({ file: z.string() });

  private file!: FileHandle;

  constructor(private readonly options: z.output<typeof Outbox.options>) {}

  async start() {
    this.file = await open(this.options.file, 'a');
  }

  async notify(order: Order) {
    await this.file.appendFile(`${JSON.stringify(order)}\n`);
  }

  // Called only once the last call of `notify` has ended.
  async stop() {
    await this.file.close();
  }
}
