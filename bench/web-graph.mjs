// Times the web console's graph at 1,000 extensions. It needs a build, and Chromium.
import { execSync } from 'node:child_process';
import { chromium } from 'playwright-core';
import { Runtime } from '../dist/lib/index.js';
import { openWebConsole } from '../dist/lib/web/index.js';

const SIZE = 1000;
const RUNS = 5;

function extension(name, plug, slots = []) {
  return class {
    static extension = {
      name,
      plugs: [{ contract: plug }],
      slots: slots.map((contract) => ({ contract, multiple: true })),
    };
    run() {}
  };
}

const many = (make) => Array.from({ length: SIZE }, (_, n) => make(n));
const shapes = {
  'one slot': () => many((n) => extension(`Part${n}`, 'I0')),
  'a tree, 10 wide': () =>
    many((n) => extension(`Part${n}`, `I${Math.floor(n / 10)}`, n < 99 ? [`I${n + 1}`] : [])),
  'a chain': () => many((n) => extension(`Part${n}`, `I${n}`, [`I${n + 1}`])),
  'hosts sharing a logger': () => [
    extension('Logger', 'ILogger'),
    ...many((n) => extension(`Part${n}`, 'I0', ['ILogger'])),
  ],
};

// Cytoscape keeps its instance on the element that it draws in.
const cy = `document.querySelector('[role=application]')?._cyreg?.cy`;
const frame = 'new Promise((done) => requestAnimationFrame(() => setTimeout(done)))';

async function timeUntil(page, action, condition) {
  const start = performance.now();
  await action();
  while (!(await page.evaluate(`${cy}?.${condition}`))) {
    if (performance.now() - start > 60_000) throw new Error(`Never became true: ${condition}`);
    await page.evaluate(frame);
  }
  await page.evaluate(frame);
  return performance.now() - start;
}

async function measure(browser, types) {
  const runtime = new Runtime();
  runtime.register(extension('Host', 'Startup', ['I0']), ...types);
  await runtime.start();
  const web = await openWebConsole(runtime);
  const page = await browser.newPage({ viewport: { width: 1280, height: 720 } });
  try {
    const open = await timeUntil(
      page,
      () => page.goto(web.url),
      `nodes('.extension').length > ${SIZE}`,
    );
    const change = await timeUntil(
      page,
      () => runtime.register(extension('Late', 'I0')),
      `nodes('[label="Late"]').length`,
    );
    const pan = async () => {
      const start = performance.now();
      await page.evaluate(`(async () => {
        for (let n = 0; n < 30; n++) { ${cy}.panBy({ x: 2, y: 0 }); await ${frame}; }
      })()`);
      return (performance.now() - start) / 30;
    };
    const whole = await pan();
    const find = async () => {
      await page.getByLabel('Search').fill('Part737');
      await page.keyboard.press('Enter');
    };
    const search = await timeUntil(page, find, `nodes('.chosen[label="Part737"]').length`);
    return { open, search, change, 'frame, whole graph': whole, 'frame, zoomed in': await pan() };
  } finally {
    await page.close();
    await web.close();
    await runtime.stop();
  }
}

const executablePath =
  process.env.CHROMIUM_PATH ?? execSync('command -v chromium').toString().trim();
const browser = await chromium.launch({ executablePath });
const table = {};
for (const [name, make] of Object.entries(shapes)) {
  const runs = [];
  while (runs.length < RUNS) runs.push(await measure(browser, make()));
  const median = (key) => runs.map((run) => run[key]).sort((a, b) => a - b)[RUNS >> 1];
  table[name] = Object.fromEntries(
    Object.keys(runs[0]).map((key) => [key, Math.round(median(key))]),
  );
}
await browser.close();
console.log(`Milliseconds, the median of ${RUNS} runs:`);
console.table(table);
