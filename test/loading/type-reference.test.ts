import fc from 'fast-check';
import { PluginError } from '../../lib/core/errors';
import { parseTypeReference } from '../../lib/loading';

const seeded = { seed: 20261220, numRuns: 500 };
const name = fc.stringMatching(/^[A-Z$_é][\w$]{0,8}$/);
const names = fc.array(name, { minLength: 1, maxLength: 3 });
const segment = fc.string({ unit: fc.constantFrom(...'ab#, .*é😀@\\'), minLength: 1 });
const anyPath = fc.array(segment, { minLength: 1 }).map((parts) => `/${parts.join('/')}`);
const file = anyPath.map((path) => `.${path}.js`);
const space = fc.constantFrom('', ' ', '\t ');

describe('a type reference', () => {
  it.each([
    ['./a.js', './a.js', ['default']],
    ['./a.js#Csv', './a.js', ['Csv']],
    [' @scope/pkg/sub # Office.Sheet ', '@scope/pkg/sub', ['Office', 'Sheet']],
    ['Office.Sheet, ./a.js', './a.js', ['Office', 'Sheet']],
    ['Csv,pkg', 'pkg', ['Csv']],
    ['./plugins#*', './plugins', '*'],
    ['./a.js#kebab-name', './a.js', ['kebab-name']],
    ['#internal', '#internal', ['default']],
    ['#internal#A', '#internal', ['A']],
    ['./c#/a.js', './c#/a.js', ['default']],
    ['./one, two.js', './one, two.js', ['default']],
    ['C:\\plugins\\a.js#A', 'C:\\plugins\\a.js', ['A']],
  ])('reads %j', (text, module, exportPath) => {
    expect(parseTypeReference(text)).toEqual({ module, exportPath });
  });

  it.each([
    [' ', 'is empty'],
    ['./a.js#', 'nothing after the #'],
    ['./a.js#A..B', 'empty name'],
    ['A,', 'no module after the comma'],
    [', ./a.js', 'no name before the comma'],
    ['A, ./a.js#B', 'twice'],
    ['A.B, Assembly, Version=1.0.0.0', '.NET assembly'],
    ['./a\0.js', 'NUL'],
  ])('rejects %j', (text, reason) => {
    expect(() => parseTypeReference(text)).toThrow(
      expect.objectContaining({ code: 'CONFIG_INVALID', reason: expect.stringContaining(reason) }),
    );
  });

  it('means the same in both spellings, whatever the path holds', () => {
    fc.assert(
      fc.property(file, names, space, (module, exportPath, gap) => {
        const type = exportPath.join('.');
        for (const text of [`${module}#${type}`, `${type}${gap},${gap}${module}`]) {
          expect(parseTypeReference(gap + text + gap)).toEqual({ module, exportPath });
        }
        expect(parseTypeReference(module)).toEqual({ module, exportPath: ['default'] });
      }),
      seeded,
    );
  });

  it('keeps any absolute path exactly when #* or #default follows it', () => {
    fc.assert(
      fc.property(anyPath, (module) => {
        expect(parseTypeReference(`${module}#*`)).toEqual({ module, exportPath: '*' });
        expect(parseTypeReference(`${module}#default`).module).toBe(module);
      }),
      seeded,
    );
  });

  it('gives a module and names, or a PluginError, for any text', () => {
    fc.assert(
      fc.property(fc.oneof(segment, fc.string({ unit: 'binary' })), (text) => {
        let reference;
        try {
          reference = parseTypeReference(text);
        } catch (error) {
          return error instanceof PluginError;
        }
        return reference.module.trim() !== '' && ![...reference.exportPath].includes('');
      }),
      seeded,
    );
  });
});
