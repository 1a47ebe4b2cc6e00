import { Project, until } from '../support/project';
import { startConsole } from '../web/support';
import { holding, invalid, key, ready, saying } from './etcd-support';
import { field, openPage, openView, violations } from './web-support';

it('shows the members of an etcd key on a phone, the failed ones first, as they change', async () => {
  const etcd = await holding(saying('one'));
  const client = await startConsole(new Project(), [
    '--etcd',
    etcd.endpoint,
    '--key',
    key,
    '--read-only',
  ]);
  const page = await openPage(client.url, { viewport: { width: 390, height: 700 } });
  const firstRow = () => page.locator('tbody tr').first().locator('th, td').allTextContents();
  await openView(page, 'Members');
  await page.getByText('No process reports on this key').waitFor();

  await ready(etcd, { member: 'a-live-one' });
  const { ID } = await etcd.admin((admin) => admin.leaseClient.leaseGrant({ TTL: 600 }));
  const good = { version: 1, revision: '2', applied: '2', state: 'applied', problems: [] };
  const markup = `<img src=x onerror=alert(1)>${'z'.repeat(200)}`;
  const bad = {
    ...good,
    applied: '0',
    state: 'failed',
    problems: [{ code: 'X', message: markup }],
  };
  await etcd.admin((admin) => {
    const report = (name: string, value: object) =>
      admin.put(`${key}.members/${name}/1`).value(JSON.stringify(value)).lease(ID).exec();
    const many = Array.from({ length: 250 }, (_, at) => report(`web-${at}`, good));
    return Promise.all([...many, report(`z${markup}`, bad)]);
  });
  await page.getByText('Revision 2 is applied by 251 of 252 members, and 1 failed').waitFor();
  expect(await firstRow()).toEqual([`z${markup}`, 'failed', '2', '–', '1']);
  expect(await page.locator('.problem p').textContent()).toBe(markup);
  await page.getByText('52 more members').waitFor();
  const overflow = `[document.documentElement, document.querySelector('main')]
    .map((box) => box.scrollWidth - box.clientWidth)`;
  expect(await page.evaluate(overflow)).toEqual([0, 0]);

  await field(page, 'Search the members').fill('WEB-249');
  await until(async () => (await firstRow())[0] === 'web-249');
  expect(await violations(page)).toEqual([]);
  await field(page, 'Search the members').fill('live');
  await etcd.put(key, invalid);
  await page.getByRole('heading', { name: 'a-live-one' }).waitFor();
  await field(page, 'Search the members').fill('ne');
  await page.getByText(markup).first().waitFor();

  await etcd.kill();
  await page.getByText('What follows is the last that etcd said').waitFor();
  for (const theme of ['Dark', 'Light']) {
    await page.getByRole('button', { name: theme }).click();
    expect(await violations(page)).toEqual([]);
  }
});

it('has no such view for a file', async () => {
  const client = await startConsole(new Project({ 'app.config.yaml': '' }));
  expect((await client.call('GET /api/status')).views).not.toContain('Members');
  expect((await client.attempt('POST /api/members', { search: '' })).status).toBe(404);
});
