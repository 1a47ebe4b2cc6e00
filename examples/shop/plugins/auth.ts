import { z } from 'zod';
import type { IMiddleware, Reply, Request } from '../contracts';

export default class Auth implements IMiddleware {
  static options = z.strictObject({ tokens: z.array(z.string().min(1)) });

  constructor(private readonly options: z.output<typeof Auth.options>) {}

  async handle(request: Request, next: (request: Request) => Promise<Reply>) {
    if (this.options.tokens.includes(request.token ?? '')) return next(request);
    return { status: 401, body: 'Wrong token' };
  }
}
