import { z } from 'zod';
import { Cache } from './caching-block';

const settings = z.strictObject({ capacity: z.number().int().positive().default(100) });

/** When it is full, it drops the key that was used longest ago. */
export class LruCache extends Cache {
  static settings = settings;

  private readonly values = new Map<string, unknown>();

  constructor(private readonly limits: z.infer<typeof settings>) {
    super();
  }

  get(key: string): unknown {
    if (this.values.has(key)) this.set(key, this.values.get(key));
    return this.values.get(key);
  }

  set(key: string, value: unknown): void {
    this.values.delete(key);
    this.values.set(key, value);
    if (this.values.size > this.limits.capacity)
      this.values.delete(this.values.keys().next().value!);
  }
}
