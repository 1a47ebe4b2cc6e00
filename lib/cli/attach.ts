import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import { describeCause, PluginError } from '../core/errors';
import type { Problem, Route, Routes } from '../web/protocol';

const ANSWER_TIMEOUT = 30_000;
const ADDRESS_FIX = 'Give the whole address that openWebConsole gave, with the #token= at its end.';

/** Asks a running application, through the web console that it has opened. */
export class Attachment {
  readonly #port: string;
  readonly #token: string;

  /** No message repeats `address`, since it holds the token. */
  constructor(address: string) {
    const url = URL.canParse(address) ? new URL(address) : undefined;
    // A console listens on loopback only, so the token would go to a stranger anywhere else.
    if (url?.protocol !== 'http:' || !['127.0.0.1', 'localhost'].includes(url.hostname)) {
      throw mistake('The address to attach to must begin with http://127.0.0.1.', ADDRESS_FIX);
    }
    const token = /^#token=([\w-]+)$/.exec(url.hash)?.[1];
    if (!token) throw mistake('The address to attach to has no token.', ADDRESS_FIX);
    this.#port = url.port || '80';
    this.#token = token;
  }

  async call<R extends Route>(
    route: R,
    body?: Routes[R]['request'],
  ): Promise<Routes[R]['response']> {
    const where = `127.0.0.1:${this.#port}`;
    const { status, answer } = await this.#send(route, body).catch((cause: Error) => {
      if (cause.name === 'AbortError') {
        const reason = `The application at ${where} did not answer within ${ANSWER_TIMEOUT} ms.`;
        const fix = 'It may be paused, or in a loop that never ends.';
        throw new PluginError('TIMEOUT', reason, { fix });
      }
      throw mistake(
        `No web console answers at ${where}: ${describeCause(cause)}`,
        'Check that the application is running, and has called openWebConsole.',
      );
    });
    if (status === 200 && answer !== undefined) return answer as Routes[R]['response'];
    if (status === 401) {
      const fix = 'The token changes at every start; take the address of this one.';
      throw mistake(`The web console at ${where} does not accept this token.`, fix);
    }
    const { reason } = Object(answer) as Partial<Problem>;
    if (status !== 404 && reason) {
      throw mistake(`The web console at ${where} says: ${reason}`, ADDRESS_FIX);
    }
    throw mistake(
      `The server at ${where} is no web console of this version of plugin-block.`,
      "Check the address, and run the command from the application's own project.",
    );
  }

  #send(route: Route, body: unknown): Promise<{ status?: number; answer: unknown }> {
    const [method, path] = route.split(' ');
    const headers = { authorization: `Bearer ${this.#token}`, 'content-type': 'application/json' };
    const signal = AbortSignal.timeout(ANSWER_TIMEOUT);
    // Without the global agent, which may be set to go through a proxy.
    const options = { host: '127.0.0.1', port: this.#port, method, path, headers, agent: false };
    return new Promise((resolve, reject) => {
      request({ ...options, signal }, (response) => {
        const finish = (answer?: unknown): void => resolve({ status: response.statusCode, answer });
        json(response).then(finish, () => finish());
      })
        .on('error', reject)
        .end(JSON.stringify(body));
    });
  }
}

function mistake(reason: string, fix: string): PluginError {
  return new PluginError('INVALID_ARGUMENT', reason, { culprit: '--attach', fix });
}
