import type { Request } from 'playwright-core';
import { Project, until } from '../support/project';
import { configuration, connect, exporter, extension, reports, startConsole } from '../web/support';
import { EtcdServer } from './etcd-server';
import { button, drawn, field, openPage, openView, row, save, violations } from './web-support';

async function open(files: Record<string, string> = {}, args: string[] = []) {
  const project = new Project({ ...reports, ...files }).link('zod');
  const client = await startConsole(project, args);
  const page = await openPage(client.url);
  await page.locator('.panes').waitFor();
  return { project, client, page, file: () => project.read('app.config.yaml') };
}

it('adds a provider, shows the diff, saves with the comments intact, and draws its plugin', async () => {
  const { page, file } = await open({ 'more/pdf.js': exporter('Pdf') });
  expect(page.url()).not.toContain('token');
  await openView(page, 'Configuration');
  await button(page, 'Add provider').click();
  await field(page, 'name').fill('more');
  await field(page, 'type').fill('dir');
  await page.getByRole('option', { name: 'directory' }).click();
  await page.getByText('path is missing').waitFor();
  await field(page, 'path').fill('${FOLDER:-./more}');

  const added = ['    - name: more', '      type: directory', '      path: "${FOLDER:-./more}"'];
  await until(
    async () => String(await page.locator('ins code').allTextContents()) === String(added),
  );
  expect(file()).toBe(configuration);
  await save(page);
  expect(file()).toBe(`${configuration}${added.join('\n')}\n`);

  await openView(page, 'Composition');
  await until(async () => (await drawn(page, '.started')).includes('Pdf'));
});

it('shows why a plugin that breaks while it runs leaves its host waiting', async () => {
  const { page, project } = await open({
    'reports.js': extension('Reports', {
      plugs: [{ contract: 'Startup' }],
      slots: [{ contract: 'IExporter', required: true }],
    }),
  });
  await row(page, 'Csv').waitFor();
  project.write({ 'csv.js': 'module.exports = {{' });
  await page.getByText('PLUGIN_LOAD_FAILED').first().waitFor();
  await button(page, 'Explain').click();
  await field(page, 'Explanation').getByText('is not in force').waitFor();

  project.remove('csv.js');
  await until(async () => (await drawn(page, '.waiting')).includes('Reports'));
  project.write({ 'csv.js': exporter('Csv', 'start() { throw new Error("disk is gone"); }') });
  await until(async () => (await drawn(page, '.failed')).includes('Csv'));
  await row(page, 'Reports').click();
  await field(page, 'Explanation').getByText('disk is gone').waitFor();
  expect(await field(page, 'Explanation').innerText()).toContain(
    'required slot IExporter is empty',
  );
});

it('keeps both edits when the file changes meanwhile, even where they overlap', async () => {
  const { page, project, file } = await open();
  await openView(page, 'Configuration');
  await button(page, 'Add provider').click();
  await field(page, 'name').fill('mine');
  await page.locator('ins').getByText('name: mine').waitFor();
  await page.reload();
  await page.locator('ins').getByText('name: mine').waitFor();

  const theirs = `${configuration.replace('the host', 'the only host')}    - { name: theirs, type: list }\n`;
  project.write({ 'app.config.yaml': theirs });
  await page.getByRole('alert').getByText('changed by someone else').waitFor();
  await button(page, 'Merge…').click();
  await page.getByText('Both changed line').waitFor();
  await button(page, 'Merge').click();
  expect(file()).toBe(theirs);
  await save(page);
  expect(file()).toBe(`${theirs}    - name: mine\n      type: list\n`);
});

it('leaves the choice to the user where keeping both edits would not be valid', async () => {
  const { page, project, file } = await open();
  await openView(page, 'Configuration');
  await row(page, 'bundled').click();
  await field(page, 'contract').fill('IMine');
  await page.locator('ins').getByText('contract: IMine').waitFor();
  const mine = await page.evaluate<string>(
    "JSON.parse(Object.entries(sessionStorage).find(([key]) => key.startsWith('draft'))[1]).text",
  );
  project.write({ 'app.config.yaml': mine.replace('IMine', 'ITheirs') });

  const suggestion = page.waitForResponse((response) =>
    /ITheirs.*IMine/.test(response.request().postData() ?? ''),
  );
  await button(page, 'Merge…').click();
  await (await suggestion).finished();
  await page.getByText('Choose what to keep').waitFor();
  expect(await page.getByRole('radio', { checked: true }).count()).toBe(0);
  expect(await button(page, 'Merge').isDisabled()).toBe(true);

  await field(page, 'Keep both').check();
  await page.getByRole('dialog').getByText('CONFIG_INVALID').waitFor();
  await field(page, 'Keep mine').check();
  await button(page, 'Merge').click();
  await save(page);
  expect(file()).toBe(mine);
});

it('saves a red field only after an override, which a new mistake takes back', async () => {
  const { page, file, project } = await open({
    'csv.js': exporter(
      'Csv',
      "static options = ((z) => z.object({ max: z.number().optional() }))(require('zod').z);",
    ),
  });
  await openView(page, 'Configuration');
  await row(page, 'csv.js').click();
  await field(page, 'max').fill('lots');
  await page.locator('[aria-invalid=true]').waitFor();
  await page.keyboard.press('Control+s');
  const override = page.getByRole('checkbox', { name: 'Save anyway' });
  await override.waitFor();
  expect(await button(page, 'Save').isDisabled()).toBe(true);

  await override.check();
  project.remove('reports.js');
  await page.getByRole('dialog').getByText('PLUGIN_NOT_FOUND').waitFor();
  expect(await button(page, 'Save').isDisabled()).toBe(true);
  expect(file()).toBe(configuration);
  await override.check();
  await button(page, 'Save').click();
  await until(() => file().includes('max: lots'));
});

it("finds metrics by an extension's name, typed or chosen in the graph", async () => {
  const { page } = await open();
  await row(page, 'Reports').click();
  await button(page, 'Find its metrics').click();
  const slot = 'SlotInfo[IExporter;parent=Reports].Pluggedinbound';
  await page.getByRole('option', { name: slot }).click();
  await field(page, slot).locator('strong').getByText('1').waitFor();

  await field(page, 'Descriptor').fill('csv load');
  await page.getByRole('option', { name: 'PluginInfo[csv.js].Loadduration' }).waitFor();
  await page.keyboard.press('Enter');
  await page.getByRole('option', { name: 'PluginInfo[csv.js].Loadduration' }).click();
  await field(page, 'PluginInfo[csv.js].Loadduration').locator('strong').getByText('ms').waitFor();
  expect(await page.getByRole('alert').count()).toBe(0);
});

it('says that it does not know the hosts and services in the code of the application', async () => {
  const { page, client } = await open({ 'reports.js': exporter('Lonely') });
  const notice = 'hosts that the application registers in its code are unknown here';
  await page.getByRole('heading', { name: 'No problems' }).waitFor();
  await field(page, 'Details').getByText(notice).waitFor();
  await row(page, 'Lonely').click();
  await field(page, 'Explanation').getByText('no open slot').waitFor();
  await field(page, 'Details').getByText(notice).waitFor();
  expect(client.child.stderr).toContain(notice);
});

it('is worked by keyboard alone', async () => {
  const { page, file } = await open({ 'pdf.js': exporter('Pdf') });
  const press = async (...keys: string[]) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  const focused = (text: string) => page.locator(`:focus${text}`).waitFor();
  await row(page, 'Csv').waitFor();
  await press('/', 'c', 's', 'Enter');
  await page.getByRole('heading', { name: 'Csv' }).waitFor();
  await until(async () => String(await drawn(page, '.match')) === 'Csv');

  await press('2');
  await row(page, 'bundled').waitFor();
  await press('Escape', 'ArrowDown', 'ArrowDown', 'ArrowDown', 'Alt+ArrowUp', 'Space');
  await page.locator('ins').getByText('enabled: false').waitFor();
  await press('Control+z');
  await page.locator('ins').getByText('enabled: false').waitFor({ state: 'detached' });
  await press('Control+Shift+z');
  await page.locator('ins').getByText('enabled: false').waitFor();
  await press('Space', 'a');
  await focused('[type=text]');
  await page.keyboard.type('extra');
  await press('Shift+Tab');
  while (!(await page.locator(':focus').innerText()).includes('Add plugin'))
    await press('Shift+Tab');
  await press('Enter');
  await focused('[role=combobox]');
  await page.keyboard.type('pdf');
  await press('ArrowDown', 'Enter', 'Control+s');
  await focused('.primary');
  await press('Enter');
  await until(() => file().includes('extra'));
  expect(file()).toBe(
    configuration.replace(/(.*reports\.js.*\n)(.*csv.*\n)/, '$2$1') +
      '    - name: extra\n      type: list\n      plugins:\n        - ./pdf.js\n',
  );

  await page.getByRole('dialog').waitFor({ state: 'detached' });
  await press('Escape', '3');
  await field(page, 'Descriptor').waitFor();
  await press('/');
  await page.keyboard.type('SlotInfo[IExporter].pluggedin');
  await page.getByRole('option', { name: 'Pluggedinbound' }).first().waitFor();
  await press('ArrowDown', 'Enter');
  await field(page, 'SlotInfo[IExporter].Pluggedinbound')
    .locator('strong')
    .getByText('2')
    .waitFor();
  await field(page, 'Start-up').getByText('pdf.js').waitFor();

  await press('Escape', 't');
  expect(await page.locator('html').getAttribute('data-theme')).toBe('dark');
});

it('keeps markup in the names and messages of plugins as text', async () => {
  const markup = '<img src=x onerror="document.title=1"><b>x</b>';
  const { page } = await open({
    'app.config.yaml': configuration.replace('bundled', `'${markup}'`),
    'csv.js': extension(
      markup,
      { plugs: [{ contract: 'IExporter', params: { [markup]: markup } }] },
      `start() { throw new Error('${markup}'); }`,
    ),
  });
  const injected = () => page.locator('img[src=x], b:text-is("x")').count();
  await row(page, markup).click();
  await field(page, 'Explanation').getByText(markup).first().waitFor();
  await until(async () => (await drawn(page)).includes(markup));
  expect(await injected()).toBe(0);

  await openView(page, 'Configuration');
  await row(page, markup).click();
  await button(page, 'Remove').click();
  await page.locator('del').getByText(markup).waitFor();
  expect(await injected()).toBe(0);
});

it("edits a plugin's options in the form of its schema, with variables as typed", async () => {
  const { page, file } = await open({
    'csv.js': exporter(
      'Csv',
      `static options = ((z) => z.object({
      width: z.number().max(80).default(72), header: z.boolean().optional(), columns: z.array(z.string()).optional(),
    }))(require('zod').z);`,
    ),
  });
  await openView(page, 'Configuration');
  await row(page, 'csv.js').click();
  await field(page, 'width').fill('99');
  await page.locator('.field .mistake').getByText('80').waitFor();
  await field(page, 'width').fill('64');
  await page
    .locator('.field', { has: field(page, 'header') })
    .getByRole('button')
    .click();
  await field(page, 'header').fill('${HEADER:-yes}');
  await button(page, 'Add to columns').click();
  await field(page, 'columns 1').fill('12');
  await save(page);
  expect(require('yaml').parse(file()).pluginConfiguration.pluginProviders[0].plugins).toEqual([
    './reports.js',
    { type: './csv.js', options: { width: 64, header: '${HEADER:-yes}', columns: ['12'] } },
  ]);
});

it('marks inherited entries, overrides and removes them, and edits registrations', async () => {
  const base = `${configuration}    - { name: spare, type: list }\n`;
  const { page, file, project } = await open({
    'base.yaml': base,
    'app.config.yaml': 'extends: ./base.yaml\n',
  });
  await openView(page, 'Configuration');
  await row(page, 'bundled').filter({ hasText: 'from base.yaml' }).click();
  expect(await field(page, 'name').isDisabled()).toBe(true);
  await button(page, 'Disable').click();
  await row(page, 'spare').click();
  await button(page, 'Remove').click();
  await button(page, 'Restore').waitFor();

  await row(page, 'Containers').click();
  await field(page, 'Name of the new container').fill('main');
  await button(page, 'Add container').click();
  await button(page, 'Add registration').click();
  await field(page, 'mapTo').waitFor();
  expect(await button(page, 'Move up').count()).toBe(0);
  await field(page, 'type').fill('./csv.js');
  await field(page, 'type').press('Tab');
  await field(page, 'lifetime').selectOption('singleton');
  await button(page, 'Add to arguments').click();
  await field(page, 'Kind of arguments 1').selectOption('optional');
  await field(page, 'optional').fill('ICache');
  await button(page, 'Disable').click();
  await save(page);

  const registration = {
    type: './csv.js',
    lifetime: 'singleton',
    arguments: [{ optional: 'ICache' }],
    enabled: false,
  };
  expect(require('yaml').parse(file())).toEqual({
    extends: './base.yaml',
    pluginConfiguration: {
      pluginProviders: [{ name: 'bundled', enabled: false }, { $remove: 'spare' }],
    },
    containers: { main: { registrations: [registration] } },
  });
  expect(project.read('base.yaml')).toBe(base);
});

it('copies an inherited list to add to it, with paths that still hold, unless a program made it', async () => {
  const { page, file, client } = await open({
    'pdf.js': exporter('Pdf'),
    'shared/base.yaml': configuration.replaceAll('./', '../'),
    'program.cjs': `module.exports = { pluginConfiguration: { pluginProviders: [
      { name: 'computed', type: 'list', plugins: [{ type: './pdf.js', options: { key: 'k' } }] },
    ] } };`,
    'middle.yaml': `extends: [./shared/base.yaml, ./program.cjs]
pluginConfiguration: { pluginProviders: [{ name: bundled, enabled: true }] }\n`,
    'app.config.yaml': 'extends: ./middle.yaml\n',
  });
  await openView(page, 'Configuration');
  await row(page, 'computed').click();
  await button(page, 'Override here').click();
  await page.getByText('A program lists its plugins').waitFor();
  await page.locator('ins').getByText('name: computed').waitFor();
  expect(await button(page, 'Add plugin').count()).toBe(0);

  await row(page, 'bundled').click();
  await button(page, 'Override here').click();
  await button(page, 'Add plugin').click();
  await field(page, 'type').fill('./pdf.js');
  await save(page);
  expect(require('yaml').parse(file()).pluginConfiguration.pluginProviders).toEqual([
    { name: 'computed' },
    { name: 'bundled', plugins: ['./reports.js', './csv.js', './pdf.js'] },
  ]);
  expect((await client.document()).mistakes).toEqual([]);
});

it('neither revives a discarded edit nor drops new typing when an answer is slow', async () => {
  const { page } = await open();
  const holdBack = async (address: string, text: string) => {
    let release!: () => void;
    const released = new Promise<void>((resolve) => (release = resolve));
    const isHeld = (request: Request) => !!request.postData()?.includes(text);
    await page.route(address, async (route) => {
      if (isHeld(route.request())) await released;
      await route.continue();
    });
    return { release, isHeld };
  };

  await openView(page, 'Configuration');
  await row(page, 'bundled').click();
  const draft = await holdBack('**/api/draft', 'unwanted');
  await Promise.all([page.waitForRequest(draft.isHeld), field(page, 'name').fill('unwanted')]);
  await button(page, 'Discard').click();
  await field(page, 'container').fill('wanted');
  draft.release();
  await page.locator('ins').getByText('container: wanted').waitFor();
  expect(await page.locator('ins').count()).toBe(1);

  await openView(page, 'Metrics');
  const readings = await holdBack('**/api/readings', 'Runtime.Unique');
  await field(page, 'Descriptor').fill('Runtime.Unique');
  await page.keyboard.press('Enter');
  await field(page, 'Descriptor').fill('Runtime.Sh');
  readings.release();
  await field(page, 'Runtime.Unique').locator('strong').getByText('0').waitFor();
  expect(await field(page, 'Descriptor').inputValue()).toBe('Runtime.Sh');
});

it('edits a configuration in etcd, through an outage and a write by someone else', async () => {
  const etcd = await EtcdServer.single();
  await etcd.put('/app', configuration);
  await etcd.kill();
  const project = new Project({
    ...reports,
    'main.js': `const { EtcdConfigurationSource } = require('plugin-block/etcd');
      const configuration = new EtcdConfigurationSource({ endpoints: process.argv[2], key: '/app' });
      const runtime = new (require('plugin-block').Runtime)({ configuration });
      require('plugin-block/ui').openWebConsole(runtime).then(({ url }) => console.log(url));`,
  });
  const page = await openPage((await connect(project.start(['main.js', etcd.endpoint]))).url);
  const outage = page.getByRole('alert').getByText('cannot be read from etcd');
  await outage.waitFor();
  await etcd.start();
  await outage.waitFor({ state: 'detached' });

  await openView(page, 'Configuration');
  await row(page, 'bundled').click();
  await field(page, 'name').fill('mine');
  await etcd.kill();
  await page.keyboard.press('Control+s');
  await button(page, 'Save').click();
  await page.getByRole('dialog').getByText('CONFIG_UNAVAILABLE').waitFor();
  await etcd.start();
  await etcd.put('/app', `# Theirs.\n${configuration}`);
  await button(page, 'Merge').click();
  await save(page);
  expect(await etcd.get('/app')).toBe(`# Theirs.\n${configuration.replace('bundled', 'mine')}`);
});

it('mends a broken file in the text editor, and keeps its line endings', async () => {
  const windows = configuration.replaceAll('\n', '\r\n');
  const { page, file } = await open({
    'app.config.yaml': windows.replace('      type', '\t      type'),
  });
  await button(page, 'Open the configuration').first().click();
  await button(page, 'Show').first().click();
  await page.locator('.cm-focused').waitFor();
  await page.keyboard.press('Delete');
  await save(page);
  expect(file()).toBe(windows);
  await openView(page, 'Composition');
  await row(page, 'Csv').waitFor();
});

it('offers no way to change anything when it is read-only, and shows nothing without the token', async () => {
  const { page, client } = await open({}, ['--read-only']);
  await openView(page, 'Configuration');
  await row(page, 'bundled').click();
  await page.keyboard.press('Delete');
  expect(await violations(page)).toEqual([]);
  expect(await field(page, 'name').inputValue()).toBe('bundled');
  expect(await field(page, 'name').isDisabled()).toBe(true);
  expect(await button(page, /Save|Remove|Add/).count()).toBe(0);

  const stranger = await openPage(client.url.replace(/#.*/, ''));
  await stranger.getByRole('alert').getByText('no valid token').waitFor();
  expect(await stranger.locator('main > *').count()).toBe(0);
  expect(await violations(stranger)).toEqual([]);
});

it('finds one extension among a thousand, and follows a change to them', async () => {
  const many = `for (let n = 0; n < 1000; n++) {
    exports['E' + n] = class { static extension = { name: 'Exporter' + n, plugs: [{ contract: 'IExporter' }] }; };
  }`;
  const { page, project } = await open(
    { 'plugins/reports.js': reports['reports.js'], 'plugins/many.js': many },
    ['--directory', 'plugins'],
  );
  await until(async () => (await drawn(page)).includes('Exporter999'));
  await field(page, 'Search').fill('exporter737');
  await page.keyboard.press('Enter');
  await page.getByRole('heading', { name: 'Exporter737' }).waitFor();
  await until(async () => String(await drawn(page, '.chosen')) === 'Exporter737');
  project.write({ 'plugins/late.js': exporter('Late') });
  await until(async () => (await drawn(page)).includes('Late'));
});
