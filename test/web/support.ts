import { request, type IncomingHttpHeaders } from 'node:http';
import type { Graph, Route, Routes } from '../../lib/web/protocol';
import { type Project, until } from '../support/project';

export interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  text: string;
}

export interface Request {
  method?: string;
  headers?: Record<string, string>;
  /** A list is sent in chunks, with no length announced. */
  body?: string | string[];
}

/** Talks to one console that the test has started, and to nothing else. */
export class Client {
  readonly port: number;
  readonly token: string;
  /** Every answer so far. */
  heard = '';

  constructor(readonly url: string) {
    const { port, hash } = new URL(url);
    this.port = Number(port);
    this.token = hash.replace('#token=', '');
  }

  get headers() {
    return { authorization: `Bearer ${this.token}`, 'content-type': 'application/json' };
  }

  send(path: string, { method = 'GET', headers = this.headers, body }: Request = {}) {
    return new Promise<Answer>((resolve, reject) => {
      const options = { host: '127.0.0.1', port: this.port, path, method, headers };
      const outgoing = request(options, (response) => {
        let text = '';
        response.setEncoding('utf8').on('data', (chunk) => (text += chunk));
        response.on('end', () => {
          this.heard += text;
          resolve({ status: response.statusCode!, headers: response.headers, text });
        });
      }).on('error', reject);
      if (!Array.isArray(body)) return outgoing.end(body);
      for (const chunk of body) outgoing.write(chunk);
      outgoing.end();
    });
  }

  attempt(route: Route, body?: unknown, headers?: Request['headers']) {
    const [method, path] = route.split(' ');
    return this.send(path!, { method, headers, body: JSON.stringify(body) });
  }

  async call<R extends Route>(route: R, body?: Routes[R]['request']) {
    const { status, text } = await this.attempt(route, body);
    if (status !== 200) throw new Error(`${route} gave ${status}: ${text}`);
    return JSON.parse(text) as Routes[R]['response'];
  }

  async document() {
    const { document, draft } = await this.call('GET /api/document');
    return { ...document!, ...draft! };
  }

  graphWith(check: (graph: Graph) => unknown) {
    return until(async () => {
      const graph = await this.call('GET /api/graph');
      return check(graph) ? graph : undefined;
    }) as Promise<Graph>;
  }

  /** The graph, once an extension of this name has started. */
  started(name: string) {
    return this.graphWith(({ nodes }) =>
      nodes.some((n) => n.name === name && n.state === 'started'),
    );
  }
}

export async function connect(child: { stdout: string; stderr: string }) {
  const url = await until(() => {
    const match = /^(http:\S+)\n/.exec(child.stdout);
    if (!match) throw new Error(`No address was printed. ${child.stderr}`);
    return match[1]!;
  });
  return new Client(url);
}

export async function startConsole(project: Project, args: string[] = [], env = {}) {
  const child = project.startCommand(['ui', ...args], { env });
  return Object.assign(await connect(child), { child });
}

/** A module with one extension. */
export function extension(name: string, declaration: object, members = '') {
  const field = JSON.stringify({ name, ...declaration });
  return `module.exports = class { static extension = ${field}; run() {} ${members} };\n`;
}

export function exporter(name: string, members = '') {
  return extension(name, { plugs: [{ contract: 'IExporter' }] }, members);
}

/** A module that leaves a file behind when it is evaluated. */
export function telltale(rest = 'module.exports = {};') {
  return `require('fs').writeFileSync(__filename + '.ran', '');\n${rest}`;
}

export const configuration = `# The plugins of the report server.
pluginConfiguration:
  pluginProviders:
    # Shipped with the application.
    - name: bundled
      type: list
      plugins:
        - ./reports.js # the host
        - ./csv.js
`;

export const reports = {
  'app.config.yaml': configuration,
  'reports.js': extension('Reports', {
    plugs: [{ contract: 'Startup' }],
    slots: [{ contract: 'IExporter', multiple: true }],
  }),
  'csv.js': exporter('Csv'),
};

export const entries = ['pluginConfiguration', 'pluginProviders'];

/**
 * An application with managers and no runtime. A line of its input, `hold` or `release`, begins a
 * call that holds the middleware, or ends all of those.
 */
export const shop = {
  'app.config.yaml': `pluginConfiguration:
  pluginProviders:
    - name: middleware
      type: list
      plugins:
        - ./auth.js
        - { type: ./limiter.js, options: { max: 5 } }
    - name: notifiers
      type: directory
      path: ./notifiers
    - name: reports
      type: list
      plugins: [./unused.js]
`,
  'auth.js': 'module.exports = class Auth {};',
  'limiter.js': `const { z } = require('zod');
    module.exports = class Limiter { static options = z.object({ max: z.number() }); };`,
  'notifiers/mail.js': 'module.exports = class Mail {};',
  'notifiers/sms.js': 'throw new Error("no gateway");',
  'unused.js': telltale(),
  'main.js': `
    const { PluginFactory } = require('plugin-block');
    const managers = ['middleware', 'notifiers'].map((name) => PluginFactory.getManager(name));
    for (const manager of managers) manager.watch(() => {});
    const releases = [];
    require('readline').createInterface(process.stdin).on('line', (line) => {
      if (line === 'release') for (const release of releases.splice(0)) release();
      else managers[0].use(() => new Promise((release) => console.log('held', releases.push(release))));
    });
    Promise.all(managers.map((manager) => manager.loadPlugins()))
      .then(() => require('plugin-block/ui').openWebConsole(PluginFactory))
      .then(({ url }) => console.log(url));`,
};
