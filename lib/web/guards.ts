import { timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { countOf, requireMemory } from '../configuration/memory';

/** A request that is turned away, with the HTTP status that says why. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    reason: string,
  ) {
    super(reason);
  }
}

const policy = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  // The browser then refuses every string as markup, whichever library hands it one.
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
];

export const securityHeaders: Readonly<Record<string, string>> = {
  'Content-Security-Policy': policy.join('; '),
  'Cache-Control': 'no-store',
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Referrer-Policy': 'no-referrer',
  'X-Content-Type-Options': 'nosniff',
};

/** Another site can point its own name at loopback, but the browser still sends that name. */
export function checkHostAndOrigin(request: IncomingMessage): void {
  const { origin } = request.headers;
  const host = request.headers.host?.toLowerCase();
  const port = request.socket.localPort === 80 ? '' : `:${request.socket.localPort}`;
  if (host !== `127.0.0.1${port}` && host !== `localhost${port}`) {
    throw new Refusal(403, `The console answers only as 127.0.0.1${port} or localhost${port}.`);
  }
  if (origin !== undefined && origin !== `http://${host}`) {
    throw new Refusal(403, 'The console answers only its own page.');
  }
}

/** It travels in a header: a cookie would also go to every other server on loopback. */
export function checkToken(request: IncomingMessage, token: string): void {
  const given = Buffer.from(request.headers.authorization ?? '');
  const expected = Buffer.from(`Bearer ${token}`);
  if (given.length !== expected.length || !timingSafeEqual(given, expected)) {
    throw new Refusal(401, 'Open the whole address that the console printed when it started.');
  }
}

export async function readJson(request: IncomingMessage, limit: number): Promise<unknown> {
  if (!/^application\/json\s*(;|$)/i.test(request.headers['content-type'] ?? '')) {
    throw new Refusal(415, 'The body must be application/json.');
  }
  const tooLarge = new Refusal(413, `The body is larger than ${limit} bytes.`);
  if (Number(request.headers['content-length']) > limit) throw tooLarge;

  const chunks: Buffer[] = [];
  let size = 0;
  // The socket has to outlive the loop, to carry the refusal.
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    size += (chunk as Buffer).length;
    if (size > limit) throw tooLarge;
    chunks.push(chunk as Buffer);
  }
  const text = Buffer.concat(chunks).toString();
  // Parsing, and then checking the shape, make objects for each list, mapping and item.
  const objects = countOf(text, '[') + countOf(text, '{');
  requireMemory(objects * 200 + countOf(text, ',') * 40, undefined);
  try {
    return JSON.parse(text);
  } catch {
    throw new Refusal(400, 'The body is not JSON.');
  }
}
