import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { parse } from 'yaml';
import { packageRoot, Project, until } from '../support/project';
import { connect, exporter, reports, shop, startConsole, telltale } from '../web/support';
import {
  button,
  field,
  openPage,
  openView,
  outOfReach,
  row,
  save,
  violations,
} from './web-support';

async function openShop(files: Record<string, string> = {}, width = 1280) {
  const project = new Project({ ...shop, ...files }).link('zod');
  const application = project.start(['main.js']);
  const page = await openPage((await connect(application)).url, {
    viewport: { width, height: 700 },
  });
  await plugin(page, 'middleware', 'Auth').waitFor();
  return { project, application, page };
}

const plugin = (page: Page, provider: string, name: string) =>
  page
    .getByRole('region', { name: provider })
    .getByRole('listitem')
    .filter({ has: page.getByText(name, { exact: true }) });

it("shows a manager's plugins by provider, with a problem, a refused edit and a draining version", async () => {
  const { page, project, application } = await openShop({}, 390);
  expect(await page.getByRole('navigation').getByRole('button').allTextContents()).toEqual([
    'Plugins1',
    'Configuration',
  ]);
  expect(await plugin(page, 'notifiers', 'sms.js').innerText()).toMatch(/failed[^]*no gateway/);

  project.write({ 'app.config.yaml': shop['app.config.yaml'].replace('max: 5', 'max: lots') });
  await plugin(page, 'middleware', 'Limiter').getByText('running, edit refused').waitFor();
  application.child.stdin.write('hold\nhold\n');
  await until(() => application.stdout.includes('held 2'));
  project.write({ 'auth.js': 'module.exports = class Auth { version = 2; };' });
  const draining = plugin(page, 'middleware', 'Auth').getByText('draining for 2 calls');
  await draining.waitFor();
  expect([...(await violations(page)), ...(await outOfReach(page))]).toEqual([]);
  application.child.stdin.write('release\n');
  await draining.waitFor({ state: 'detached' });

  await field(page, 'Search').fill('refused');
  await page.getByRole('region', { name: 'notifiers' }).waitFor({ state: 'detached' });
  expect(await page.locator('.summary strong').allTextContents()).toEqual(['Limiter']);

  await openView(page, 'Configuration');
  await row(page, 'limiter.js').getByText('edit refused').click();
  await field(page, 'max').fill('9');
  await save(page);
  await openView(page, 'Plugins');
  await page.getByText('No plugin matches.').waitFor();
});

it('marks an extension whose edit was refused in the composition', async () => {
  const project = new Project(reports);
  const page = await openPage((await startConsole(project)).url);
  await row(page, 'Csv').getByRole('img', { name: 'started' }).waitFor();
  project.write({ 'csv.js': exporter('Csv', 'start() { throw new Error("no disk"); }') });
  await row(page, 'Csv').getByText('edit refused').click();
  await field(page, 'Details').getByText('started, edit refused').waitFor();
});

it('shows the plugins of the example shop under the ui command', async () => {
  const project = new Project().link('fastify').link('zod');
  cpSync(join(packageRoot, 'examples/shop'), project.root, { recursive: true });
  const page = await openPage((await startConsole(project)).url);
  await plugin(page, 'middleware', 'auth').getByText('running').waitFor();
  await plugin(page, 'receipts', 'receipt').getByText('running').waitFor();
});

it('says why the runtime is not running', async () => {
  const project = new Project({
    ...reports,
    'app.config.yaml': reports['app.config.yaml'].replace(
      './csv.js',
      '{ type: ./csv.js, required: true }',
    ),
    'csv.js': 'module.exports = class Csv {};',
  });
  const page = await openPage((await startConsole(project)).url);
  await field(page, 'Details').getByText('it is required, and declares no extension').waitFor();
  await page.getByText('The runtime is not running').waitFor();
});

it('has fields for required, lifecycle, isolate, overrides and drainTimeout', async () => {
  const { page, project } = await openShop({}, 1100);
  await openView(page, 'Configuration');
  await row(page, 'General').click();
  await field(page, 'drainTimeout').fill('2500');
  await row(page, 'auth.js').click();
  await field(page, 'required').selectOption('true');
  await row(page, 'reports').click();
  await field(page, 'lifecycle').selectOption('true');
  await row(page, 'unused.js').click();
  await field(page, 'Kind of isolate').selectOption('settings');
  await field(page, 'memory').fill('256');
  await button(page, 'Add to env').click();
  await field(page, 'env 1').fill('PDF_KEY');

  await row(page, 'notifiers').click();
  const overrides = page.getByRole('group', { name: 'overrides' });
  await overrides.getByLabel('New key').fill('sms.js');
  await page.keyboard.press('Enter');
  const sms = overrides.getByRole('group', { name: 'sms.js' });
  await sms.getByLabel('enabled', { exact: true }).selectOption('false');
  await sms.getByLabel('New key').fill('from');
  await page.keyboard.press('Enter');
  await field(page, 'from').fill('shop');
  expect([...(await violations(page)), ...(await outOfReach(page))]).toEqual([]);
  await save(page);

  expect(parse(project.read('app.config.yaml')).pluginConfiguration).toMatchObject({
    drainTimeout: 2500,
    pluginProviders: [
      { plugins: [{ type: './auth.js', required: true }, {}] },
      { overrides: { 'sms.js': { enabled: false, options: { from: 'shop' } } } },
      { lifecycle: true, plugins: [{ isolate: { memory: 256, env: ['PDF_KEY'] } }] },
    ],
  });
});

it('runs none of the code of an isolated plugin to make its form', async () => {
  const { page, project } = await openShop({
    'app.config.yaml': shop['app.config.yaml'].replace(
      './unused.js]',
      '{ type: ./pdf.js, isolate: true }]',
    ),
    'pdf.js': telltale(),
  });
  await openView(page, 'Configuration');
  await row(page, 'pdf.js').click();
  await page.getByText('its schema is not read here').waitFor();
  expect(existsSync(project.path('pdf.js.ran'))).toBe(false);
});
