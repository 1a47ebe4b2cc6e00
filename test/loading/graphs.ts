import fc from 'fast-check';

// Module i exports v<i> (let), c<i> (const), w<i> (var), f<i> (a function) and a default. It logs
// what it can read of its imports before and after each await, and once more when all have run.

const index = fc.nat(63);
const edge = fc.record({
  kind: fc.constantFrom('name', 'name', 'name', 'bare', 'namespace', 'star', 'star', 'reexport'),
  to: index,
  pick: index,
});
const drawnModule = fc.record({
  isCommonJs: fc.nat(4).map((n) => n === 0),
  edges: fc.array(edge, { maxLength: 4, size: 'max' }),
  awaits: fc.constantFrom(0, 0, 0, 1, 1, 2, 5),
  throws: fc.nat(29).map((n) => n === 0),
  /** A name that other modules export too, so that `export *` can make it ambiguous. */
  hasCommonName: fc.boolean(),
});

type Module = typeof drawnModule extends fc.Arbitrary<infer T> ? T : never;

/** The files of a folder whose entry is m0.js. */
export const moduleGraph = fc
  .array(drawnModule, { minLength: 2, maxLength: 8, size: 'max' })
  .map((drawn) => {
    // Before Node 24, V8 can abort the process when a module throws in a cycle that awaits.
    const mayAwait = parseInt(process.versions.node) >= 24 || !drawn.some(({ throws }) => throws);
    const modules = drawn.map((each, i) => ({
      ...each,
      isCommonJs: each.isCommonJs && i > 0,
      awaits: mayAwait ? each.awaits : 0,
      edges: each.edges.map((one) => ({ ...one, to: one.to % drawn.length })),
    }));
    // So that most of the graph is reached.
    modules[0]!.edges.push({ kind: 'bare', to: modules.length - 1, pick: 0 });
    const files = modules.map((each, i) => [
      fileOf(modules, i),
      each.isCommonJs ? commonJs(modules, i) : esModule(modules, i),
    ]);
    return { 'package.json': '{"type":"module","main":"m0.js"}', ...Object.fromEntries(files) };
  });

const fileOf = (modules: Module[], i: number) => `m${i}.${modules[i]!.isCommonJs ? 'cjs' : 'js'}`;

/** The names that can be imported from a module, other than those that it re-exports by name. */
function namesOf(modules: Module[], i: number) {
  const reached = new Set([i]);
  for (const each of reached) {
    const { isCommonJs, edges } = modules[each]!;
    for (const { kind, to } of edges) if (kind === 'star' && !isCommonJs) reached.add(to);
  }
  return ['default', ...[...reached].flatMap((each) => [...'vcwf'].map((letter) => letter + each))];
}

function esModule(modules: Module[], i: number) {
  const { edges, awaits, throws, hasCommonName } = modules[i]!;
  const reads: string[] = [];
  const lists: string[] = [];
  const statements = edges.map(({ kind, to, pick }, n) => {
    const from = `'./${fileOf(modules, to)}'`;
    const names = namesOf(modules, to);
    const name = names[pick % names.length];
    if (kind === 'bare') return `import ${from};`;
    if (kind === 'star') return `export * from ${from};`;
    if (kind === 'reexport') return `export { ${name} as r${i}_${n} } from ${from};`;
    reads.push(kind === 'name' ? `() => x${n}` : `() => x${n}.${name}`);
    if (kind === 'name') return `import { ${name} as x${n} } from ${from};`;
    lists.push(`x${n}`);
    return `import * as x${n} from ${from};`;
  });
  return `${statements.join('\n')}
    const look = (when) => trace.look('m${i} ' + when, [${reads.join()}]);
    look('starts');
    export let v${i} = 'v${i}';
    export var w${i} = 'w${i}';
    ${hasCommonName ? `export const common = ${i};` : ''}
    ${`await 0; v${i} += '+'; look('awaited');`.repeat(awaits)}
    ${throws ? `throw new Error('m${i} threw');` : ''}
    export const c${i} = 'c${i}';
    export function f${i}() { return 'f${i} ' + w${i} }
    export default ${i % 2 ? `function () { return c${i} }` : `'d${i}'`}
    trace.later.push(() => { v${i} += '!'; look('at last'); trace.list([${lists.join()}]) });`;
}

function commonJs(modules: Module[], i: number) {
  const { edges, throws } = modules[i]!;
  const required = edges.filter(({ to }) => modules[to]!.isCommonJs);
  return `exports.v${i} = 'v${i}';
    ${required.map(({ to }) => `trace.list([require('./m${to}.cjs')]);`).join('\n')}
    trace.look('m${i} runs', []);
    ${throws ? `throw new Error('m${i} threw');` : ''}
    exports.c${i} = 'c${i}'; exports.w${i} = 'w${i}'; exports.f${i} = function f${i}() { return 1 };
    trace.later.push(() => { exports.v${i} += '!' });`;
}
