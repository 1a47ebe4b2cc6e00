import fc from 'fast-check';
import { Project } from '../support/project';
import { moduleGraph } from './graphs';
import type { Kit } from './kit';
import { inProcess } from './scenario';

const seeded = { seed: 20261221, numRuns: 120 };

/** Runs each graph in Node, and as a plugin's second version, and gives both traces. */
async function traceAll({ fs, path, write, loadAsync }: Kit) {
  const graphs = JSON.parse(fs.readFileSync(path('graphs.json'), 'utf8'));
  const importNatively = new Function('file', 'return import(file)');

  const traceOf = async (load: () => Promise<object>) => {
    const lines: string[] = [];
    const show = (read: () => unknown) => {
      try {
        const value = read();
        if (typeof value === 'function') return `${value.name}() = ${value()}`;
        return Object(value) === value ? JSON.stringify(value) : String(value);
      } catch (error) {
        return (error as Error).name;
      }
    };
    const trace = {
      later: [] as (() => void)[],
      look: (when: string, reads: (() => unknown)[]) => lines.push(`${when}: ${reads.map(show)}`),
      list(all: Record<string, unknown>[]) {
        for (const exports of all) {
          // From Node 23, `export *` from CommonJS passes on a name that we leave out.
          const names = Object.keys(exports).filter((name) => name !== 'module.exports');
          lines.push(names.map((name) => `${name}=${show(() => exports[name])}`).join());
        }
      },
    };
    Object.assign(globalThis, { trace });
    const outcome = await load().catch((error) => String(error.cause ?? error));
    // Modules that were awaiting when another threw go on.
    await new Promise(setImmediate);
    if (typeof outcome === 'string') return [...lines, outcome];
    for (const look of trace.later) look();
    trace.list([outcome as Record<string, unknown>]);
    return lines;
  };

  // Node 20 reports an error of imported CommonJS a second time.
  process.on('unhandledRejection', () => {});
  const traces = [];
  for (const [n, files] of graphs.entries()) {
    write(`plugin${n}/package.json`, files['package.json']);
    write(`plugin${n}/m0.js`, 'export {};');
    await loadAsync(`./plugin${n}`);
    for (const [name, text] of Object.entries<string>(files)) {
      for (const folder of ['plain', 'plugin']) write(`${folder}${n}/${name}`, text);
    }
    const node = await traceOf(() => importNatively(`./plain${n}/m0.js`));
    traces.push({ node, reloaded: await traceOf(() => loadAsync(`./plugin${n}`)) });
  }
  return traces;
}

it('evaluates random module graphs in the order and to the values that Node does, on a reload', async () => {
  const graphs = fc.sample(moduleGraph, seeded);
  const project = new Project({ 'graphs.json': JSON.stringify(graphs) });
  const traces = await inProcess(project, traceAll, { env: { PLUGIN_BLOCK_CACHE: 'false' } });
  for (const [n, files] of graphs.entries()) {
    expect({ files, trace: traces[n].reloaded }).toEqual({ files, trace: traces[n].node });
  }
  // The sample holds each of the hard cases.
  const all = JSON.stringify(traces);
  for (const sign of ['ReferenceError', 'awaited', 'threw', 'runs']) expect(all).toContain(sign);
});
