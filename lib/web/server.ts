import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { describeCause, PluginError } from '../core/errors';
import { readAssets } from './assets';
import { checkHostAndOrigin, checkToken, readJson, Refusal, securityHeaders } from './guards';
import { toProblem } from './masking';
import type { Problem } from './protocol';

export interface Endpoint {
  /** The most bytes that its body may have; without it no body is read. */
  readonly limit?: number;
  answer(body: unknown): unknown;
}

export interface Server {
  readonly url: string;
  close(): Promise<void>;
}

/** Serves the page to anyone on this machine, and `endpoints` to whoever has the token. */
export async function listen(
  endpoints: ReadonlyMap<string, Endpoint>,
  port: number,
): Promise<Server> {
  const token = randomBytes(32).toString('base64url');
  const assets = readAssets();

  async function handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    checkHostAndOrigin(request);
    const address = request.url?.split('?')[0] ?? '';
    const asset = assets.get(address);
    if (asset && (request.method === 'GET' || request.method === 'HEAD')) {
      return send(response, 200, asset.type, asset.content);
    }
    if (address.startsWith('/api/')) checkToken(request, token);
    const endpoint = endpoints.get(`${request.method} ${address}`);
    if (!endpoint) throw new Refusal(404, 'There is nothing at this address.');
    const body = endpoint.limit ? await readJson(request, endpoint.limit) : undefined;
    send(response, 200, 'application/json', JSON.stringify(await endpoint.answer(body)));
  }

  const server = createServer({ requestTimeout: 30_000 }, (request, response) => {
    handle(request, response).catch((error: unknown) => {
      // Closing now would reset the connection before the sender has read why. What is still on
      // its way is dropped as it arrives, until requestTimeout at the latest.
      request.resume();
      const [status, problem] = describeFailure(error);
      send(response, status, 'application/json', JSON.stringify(problem));
    });
  });

  try {
    await once(server.listen(port, '127.0.0.1'), 'listening');
  } catch (cause) {
    const reason = `The web console cannot listen on port ${port}: ${describeCause(cause)}`;
    throw new PluginError('INVALID_ARGUMENT', reason, {
      culprit: `port ${port}`,
      fix: 'Choose another port, or leave it out to get a free one.',
      cause,
    });
  }

  return {
    // A browser keeps what follows the # out of requests, and so out of logs.
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/#token=${token}`,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}

function describeFailure(error: unknown): [status: number, problem: Problem] {
  if (error instanceof PluginError) {
    return [error.code === 'CONFIG_CONFLICT' ? 409 : 422, toProblem(error)];
  }
  if (error instanceof Refusal) {
    return [error.status, { code: 'REFUSED', reason: error.message, fix: '' }];
  }
  return [500, { code: 'FAILED', reason: describeCause(error), fix: '' }];
}

function send(response: ServerResponse, status: number, type: string, body: string | Buffer): void {
  response.writeHead(status, {
    ...securityHeaders,
    'Content-Type': `${type}; charset=utf-8`,
    'Content-Length': Buffer.byteLength(body),
  });
  response.end(body);
}
