import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot, Project, startNode, until } from './support/project';

function copyOfShop() {
  const project = new Project().link('fastify').link('tsx').link('zod');
  const filter = (file) => !file.endsWith('.log');
  cpSync(join(packageRoot, 'examples/shop'), project.root, { recursive: true, filter });
  return project;
}

const start = (project) => project.start(['--import', 'tsx', 'main.ts'], { env: { PORT: '0' } });

describe('the shop', () => {
  it('sells to those who have a token, up to their limit, and ends on a signal', async () => {
    const project = copyOfShop();
    project.write({
      'app.config.yaml': project.read('app.config.yaml').replace('limit: 100', 'limit: 6'),
    });
    const shop = start(project);
    const url = await until(() => /^Open at (\S+)/.exec(shop.stdout)?.[1]);
    const ask = async (path, { token = 'letmein', body = undefined } = {}) => {
      const response = await fetch(url + path, {
        method: body ? 'POST' : 'GET',
        headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
        body: JSON.stringify(body),
      });
      return `${response.status} ${await response.text()}`;
    };

    const order = '{"id":1,"product":"tea","price":4.5}';
    expect(await ask('/products', { token: 'guess' })).toBe('401 Wrong token');
    expect(await ask('/products?page=1')).toBe('200 {"tea":4.5,"milk":1.2}');
    expect(await ask('/orders', { body: { product: 'tea' } })).toBe(`201 ${order}`);
    expect(await ask('/orders', { body: { product: 7 } })).toBe('400 Name one of the products');
    expect(await ask('/receipts/1')).toBe('200 Order 1: tea, 4.50\n');
    expect(await ask('/receipts/2')).toBe('404 Not found');
    expect(await ask('/')).toBe('404 Not found');
    expect(await ask('/products')).toBe('429 Too many requests');
    expect(project.read('outbox.log')).toBe(`${order}\n`);

    shop.child.kill('SIGINT');
    expect(await shop.exited).toMatchObject({ status: 0, stderr: '' });
  });

  it('does not open without its authentication', async () => {
    const project = copyOfShop();
    project.remove('plugins/auth.ts');
    expect(await start(project).exited).toEqual({
      status: 1,
      stdout: '',
      stderr: expect.stringMatching(/PLUGIN_NOT_FOUND[^]*auth\.ts/),
    });
  });

  it('passes tsc, with every call inferred from its contract', async () => {
    const project = copyOfShop().link('@types/node');
    cpSync(join(packageRoot, 'bench/soak/shop/on-runtime.ts'), project.path('on-runtime.ts'));
    const compilerOptions = {
      strict: true,
      noEmit: true,
      skipLibCheck: true,
      module: 'node20',
      types: ['node'],
    };
    project.write({ 'tsconfig.json': JSON.stringify({ compilerOptions }) });
    const result = await project.node([require.resolve('typescript/bin/tsc')]);
    expect(result).toMatchObject({ status: 0, stdout: '' });
  });

  it.each(['managers', 'restart', 'overlap'])(
    'loses no request, count or notification through good and broken changes: %s',
    async (host) => {
      const args = ['bench/soak/run.mjs', `shop-${host}`, '--changes', '45'];
      expect(await startNode(args, { cwd: packageRoot }).exited).toEqual({
        status: 0,
        stderr: '',
        stdout: expect.stringMatching(/\d requests, 0 of them answered wrongly/),
      });
    },
    300_000,
  );
});
