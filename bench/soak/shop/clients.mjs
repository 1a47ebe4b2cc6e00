import { Agent, request } from 'node:http';
import { text } from 'node:stream/consumers';

/** One for each client, so that each knows what the rate limiter must have counted. */
export const TOKENS = Array.from({ length: 20 }, (_, n) => `token-${n}`);

/** Shoppers who each send one request after another to `url`, until `stop()`. */
export class Clients {
  requests = 0;
  refused = 0;
  longestWait = 0;
  /** The ids of the orders that were accepted. */
  orders = [];
  /** Each answer that was not the right one: `{ path, reason }`. */
  failures = [];

  #agent = new Agent({ keepAlive: true });
  #isStopping = false;
  #url;
  #loops;

  constructor(url) {
    this.#url = url;
    this.#loops = TOKENS.map((token) => this.#shop({ token, counted: 0 }));
  }

  async stop() {
    this.#isStopping = true;
    await Promise.all(this.#loops);
    this.#agent.destroy();
  }

  async #shop(client) {
    while (!this.#isStopping) {
      await this.#expect(client, '/products', 200, /"tea":4.5/);
      const order = await this.#expect(client, '/orders', 201, /^{"id":\d+/, { product: 'tea' });
      if (order) {
        const { id } = JSON.parse(order);
        this.orders.push(id);
        await this.#expect(client, `/receipts/${id}`, 200, new RegExp(`^Order ${id}: tea`));
      }
      if (await this.#expect({ token: 'wrong' }, '/products', 401, /^Wrong token/)) this.refused++;
    }
  }

  /** Gives the body, if the answer is the right one. */
  async #expect(client, path, status, pattern, json) {
    const fail = (reason) => void this.failures.push({ path, reason });
    const began = performance.now();
    this.requests++;
    try {
      const response = await this.#send(client.token, path, json);
      const body = await text(response);
      const used = Number(response.headers['x-ratelimit-used']);
      if (client.counted !== undefined && used !== ++client.counted) {
        fail(`the limiter counted ${used} requests, not ${client.counted}`);
        client.counted = used || client.counted;
      }
      if (response.statusCode === status && pattern.test(body)) return body;
      return fail(`${response.statusCode} for ${client.token}: ${body}`);
    } catch (error) {
      // With the shop gone, the failures would otherwise fill the memory.
      if (error.code === 'ECONNREFUSED') this.#isStopping = true;
      return fail(error.message);
    } finally {
      this.longestWait = Math.max(this.longestWait, performance.now() - began);
    }
  }

  #send(token, path, json) {
    const headers = { authorization: `Bearer ${token}` };
    if (json) headers['content-type'] = 'application/json';
    const options = { agent: this.#agent, method: json ? 'POST' : 'GET', headers, timeout: 60_000 };
    return new Promise((resolve, reject) => {
      const sent = request(this.#url + path, options, resolve).on('error', reject);
      sent.on('timeout', () => sent.destroy(new Error('no answer in a minute')));
      sent.end(JSON.stringify(json));
    });
  }
}
