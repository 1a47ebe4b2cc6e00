import { z } from 'zod';
import { contractFile, defineContract } from '../../lib/core/contract';
import { checkContract } from '../../lib/core/contract-check';

const IExporter = defineContract('IExporter', { methods: ['write'], properties: ['title'] });

describe('a contract', () => {
  it('accepts a method that is written as a class field', () => {
    class Csv {
      title = undefined;
      write = () => '';
    }
    expect(checkContract(IExporter, new Csv(), 'Csv')).toBeUndefined();
  });

  it('names the plugin, every missing member and the likely slip', () => {
    class Csv {
      wirte() {}
    }
    expect(checkContract(IExporter, new Csv(), 'Csv')?.message).toBe(
      'CONTRACT_MISMATCH\n' +
        'Csv does not fit IExporter: it has no method write and no property title.\n' +
        'It has wirte. Did you mean write?',
    );
  });

  it('keeps its members and its defining file when it is given parameters', () => {
    const schema = z.object({ fileType: z.string() });
    const withParams = IExporter.withParams(schema);
    expect(withParams).toMatchObject({ name: 'IExporter', methods: ['write'], params: schema });
    expect(contractFile(withParams)).toBe(__filename);
    expect(IExporter.params).toBeUndefined();
  });

  it.each([
    ['', {}, 'must be a name'],
    ['I', { method: ['write'] }, 'no option "method"'],
    ['I', { methods: 'write' }, 'lists of names'],
    ['I', { version: '1.2' }, 'not a semantic version'],
  ])('rejects the definition %j, %j', (name, options, message) => {
    expect(() => defineContract(name, options)).toThrow(message);
  });
});
