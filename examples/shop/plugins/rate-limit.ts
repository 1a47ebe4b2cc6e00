import type { ExtensionContext } from 'plugin-block';
import { z } from 'zod';
import type { IMiddleware, Reply, Request } from '../contracts';

export default class RateLimit implements IMiddleware {
  static options = z.strictObject({ limit: z.int().positive(), seconds: z.number().positive() });

  private counts!: Map<string | undefined, { used: number; until: number }>;

  constructor(private readonly options: z.output<typeof RateLimit.options>) {}

  start(context: Pick<ExtensionContext, 'keep'>) {
    // Every version of this plugin gets the same map, so an upgrade resets nobody's count.
    this.counts = context.keep('counts', () => new Map());
  }

  async handle(request: Request, next: (request: Request) => Promise<Reply>) {
    let count = this.counts.get(request.token);
    if (!count || count.until <= Date.now()) {
      count = { used: 0, until: Date.now() + this.options.seconds * 1000 };
      this.counts.set(request.token, count);
    }
    const used = ++count.used;
    const reply: Reply =
      used > this.options.limit ? { status: 429, body: 'Too many requests' } : await next(request);
    return { ...reply, headers: { ...reply.headers, 'x-ratelimit-used': String(used) } };
  }
}
