import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import axe from 'axe-core';
import { chromium, type Browser, type BrowserContextOptions, type Page } from 'playwright-core';
import { onTestEnd } from '../support/project';

function findChromium() {
  const onPath = (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) =>
      ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)),
    );
  const found = process.env.CHROMIUM_PATH ?? onPath.find((file) => existsSync(file));
  if (!found) throw new Error('Install Chromium, or name it in CHROMIUM_PATH.');
  return found;
}

let browser: Browser;
beforeAll(async () => {
  browser = await chromium.launch({ executablePath: findChromium(), args: ['--disable-quic'] });
});
afterAll(() => browser?.close());

/** The test fails if the page throws, breaks its security policy or asks another server for anything. */
export async function openPage(url: string, options: BrowserContextOptions = {}) {
  const context = await browser.newContext({ viewport: { width: 1360, height: 800 }, ...options });
  const page = await context.newPage();
  page.setDefaultTimeout(20_000);
  const faults: string[] = [];
  page.on('pageerror', (error) => faults.push(error.stack ?? error.message));
  page.on('console', (message) => {
    const refused = message.text().startsWith('Failed to load resource');
    if (message.type() === 'error' && !refused) faults.push(message.text());
  });
  page.on('request', (request) => {
    if (new URL(request.url()).origin !== new URL(url).origin) faults.push(request.url());
  });
  page.on('dialog', (dialog) => void dialog.accept());
  pages.push(faults);
  onTestEnd(() => context.close());
  await page.goto(url);
  return page;
}

const pages: string[][] = [];
afterEach(() => expect(pages.splice(0).flat()).toEqual([]));

export const button = (page: Page, name: string | RegExp) =>
  page.getByRole('button', { name, exact: true });
export const field = (page: Page, name: string) => page.getByLabel(name, { exact: true });
export const row = (page: Page, name: string) =>
  page
    .locator('.list')
    .getByRole('option')
    .filter({ has: page.getByText(name, { exact: true }) });

export function openView(page: Page, name: string) {
  return page.getByRole('navigation').getByRole('button', { name }).click();
}

export async function save(page: Page) {
  await page.keyboard.press('Control+s');
  await button(page, 'Save').click();
  await page.getByRole('status').filter({ hasText: 'Saved' }).waitFor();
}

/** Read from Cytoscape, which keeps its instance on the element that it draws in. */
export function drawn(page: Page, selector = '.extension') {
  return page.evaluate<string[]>(`document.querySelector('[role=application]')._cyreg.cy
    .nodes(${JSON.stringify(selector)}).map((node) => node.data('label'))`);
}

/** What axe-core finds on the page as it is now, a line for each element. */
export async function violations(page: Page) {
  await page.evaluate(axe.source);
  const results = await page.evaluate<axe.AxeResults>('axe.run({ preload: false })');
  return results.violations.flatMap(({ id, nodes }) =>
    nodes.map(({ target, failureSummary }) => `${id} at ${target}: ${failureSummary}`),
  );
}

/** Controls that reach past the side of the window, or that something else lies over. */
export function outOfReach(page: Page) {
  return page.evaluate<string[]>(`(() => {
    const scope = document.querySelector('dialog[open]') ?? document.body;
    const controls = [...scope.querySelectorAll('button, input, select, textarea')];
    return controls.filter((control) => control.checkVisibility()).filter((control) => {
      const { left, right } = control.getBoundingClientRect();
      if (left < 0 || right > innerWidth) return true;
      if (document.querySelector('.picker [aria-expanded=true]')) return false;
      control.scrollIntoView({ block: 'center' });
      const { x, y, width, height } = control.getBoundingClientRect();
      return !control.contains(document.elementFromPoint(x + width / 2, y + height / 2));
    }).map((control) => control.outerHTML);
  })()`);
}
