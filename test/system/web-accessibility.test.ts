import { Project } from '../support/project';
import { configuration, exporter, reports, startConsole } from '../web/support';
import { button, field, openPage, openView, outOfReach, row, violations } from './web-support';

it.each([
  [390, 'light'],
  [1280, 'dark'],
] as const)(
  'has every control in reach, and nothing for axe-core to find, at %i px in %s',
  async (width, colorScheme) => {
    const project = new Project({
      ...reports,
      'app.config.yaml': `${configuration}        - ./mail.js\n`,
      'mail.js': exporter('Mail', 'start() { throw new Error("no server"); }'),
      'csv.js': exporter(
        'Csv',
        `static options = ((z) => z.object({
          max: z.number().optional(), columns: z.array(z.object({ title: z.string() })).optional(),
        }))(require('zod').z);`,
      ),
    }).link('zod');
    const client = await startConsole(project);
    const page = await openPage(client.url, { viewport: { width, height: 700 }, colorScheme });
    const faults: string[] = [];
    const look = async (name: string) => {
      const found = [...(await violations(page)), ...(await outOfReach(page))];
      faults.push(...found.map((fault) => `${name}: ${fault}`));
    };

    await page.getByText('START_FAILED').waitFor();
    await look('problems');
    await row(page, 'Reports').click();
    await field(page, 'Explanation').waitFor();
    await look('an extension');

    await openView(page, 'Configuration');
    for (const name of ['General', 'bundled', 'Containers', 'csv.js']) {
      await row(page, name).click();
      await page.getByRole('heading', { name, level: 2 }).waitFor();
      await look(name);
    }
    await button(page, 'Add to columns').click();
    await field(page, 'max').fill('lots');
    await page.locator('[aria-invalid=true]').waitFor();
    await look('a mistake');
    await button(page, 'Save…').click();
    await page.getByText('Save anyway').waitFor();
    await look('saving');
    await button(page, 'Cancel').click();
    await button(page, 'Text').click();
    await page.locator('.cm-content').waitFor();
    await look('the text');
    project.write({ 'app.config.yaml': configuration.replace('./csv.js', './mail.js') });
    await button(page, 'Merge…').click();
    await page.getByText('Both changed line').waitFor();
    await look('merging');
    await button(page, 'Not now').click();

    await openView(page, 'Metrics');
    await field(page, 'Descriptor').fill('Reports');
    await page.getByRole('option', { name: 'ExtensionInfo[Reports]' }).first().waitFor();
    await look('metrics');
    await button(page, /^Keys/).click();
    await look('the keys');
    expect(faults).toEqual([]);
  },
);
