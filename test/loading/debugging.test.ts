import { transformSync } from 'esbuild';
import { itNatively } from './scenario';

const body = `import { basename,
  sep } from 'node:path';
export function run() {
  const before = basename('a' + sep + 'b'); const marked = [before];
  return marked;
}
export const fail = () => [sep, sep, basename(1)];`;

describe('a compiled module', () => {
  itNatively(
    'stops at a breakpoint that a debugger places through its source map',
    { 'a.ts': `interface Unused {\n  n: 1;\n}\n${body}`, 'b.mjs': `\n\n\n${body}` },
    ({ load, edit, hostRequire, fs, path, same }) => {
      const { TraceMap, generatedPositionFor } = hostRequire('@jridgewell/trace-mapping');
      const session = new (hostRequire('node:inspector').Session)();
      const scripts: Record<string, string>[] = [];
      const seen: unknown[] = [];
      session.connect();
      session.on('Debugger.scriptParsed', ({ params }) => scripts.push(params));
      session.on('Debugger.paused', ({ params: { callFrames } }) => {
        const { callFrameId } = callFrames[0];
        for (const expression of ['before', 'marked']) {
          session.post('Debugger.evaluateOnCallFrame', { callFrameId, expression }, (_, answer) =>
            seen.push(answer.result.value),
          );
        }
        session.post('Debugger.resume');
      });

      for (const file of ['a.ts', 'b.mjs']) {
        load(`./${file}`);
        edit(file);
        const { run } = load(`./${file}`);
        // It attaches when the plugin is already running.
        session.post('Debugger.enable');
        const { scriptId, sourceMapURL } = scripts.findLast(({ url }) => url.endsWith(file))!;
        const map = new TraceMap(Buffer.from(sourceMapURL.split(',')[1], 'base64').toString());
        same(map.sourcesContent, [fs.readFileSync(path(file), 'utf8')]);
        const source = hostRequire('node:url').pathToFileURL(path(file)).href;
        const at = generatedPositionFor(map, { source, line: 7, column: 44 });
        const location = { scriptId, lineNumber: at.line - 1, columnNumber: at.column };
        session.post('Debugger.setBreakpoint', { location });
        run();
        same(seen.splice(0), ['b', undefined]);
        session.post('Debugger.disable');
      }
    },
    { link: ['@jridgewell/trace-mapping'] },
  );

  itNatively(
    'has the lines and columns in its stack traces that Node gave it',
    {
      'a.mjs': body,
      'b.mjs': `/* é😀 */ ${body.replaceAll('\n', ' ')}`,
      'c.mjs': body.replaceAll('\n', '\r\n'),
    },
    ({ load, edit, same }) => {
      const place = (file: string) => {
        try {
          return load(`./${file}`).fail();
        } catch (error) {
          return /\.mjs(:\d+:\d+)/.exec((error as Error).stack!)![1];
        }
      };
      for (const file of ['a.mjs', 'b.mjs', 'c.mjs']) {
        const native = place(file);
        edit(file);
        same([file, place(file)], [file, native]);
      }
    },
  );

  const built = (format: 'cjs' | 'esm') =>
    transformSync(
      `interface Unused {}\n\nexport function fail(): never {\n  throw new Error();\n}`,
      {
        loader: 'ts',
        format,
        sourcemap: true,
        sourcefile: '../src/a.ts',
      },
    );
  itNatively(
    'has stack traces that follow its own source map under --enable-source-maps, as Node has',
    {
      'dist/a.cjs': `${built('cjs').code}//# sourceMappingURL=a.cjs.map`,
      'dist/a.cjs.map': built('cjs').map,
      'dist/a.mjs': `${built('esm').code}//# sourceMappingURL=data:application/json;base64,${btoa(built('esm').map)}`,
    },
    ({ load, edit, path, assert }) => {
      for (const file of ['dist/a.cjs', 'dist/a.cjs', 'dist/a.mjs', 'dist/a.mjs']) {
        const inSource = (error: Error) => error.stack!.includes(`${path('src/a.ts')}:4:9`);
        assert.throws(load(`./${file}`).fail, inSource);
        edit(file);
      }
    },
    { flags: ['--enable-source-maps'] },
  );
});
