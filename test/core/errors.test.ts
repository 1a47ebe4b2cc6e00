import { join } from 'node:path';
import { combineErrors, describeCause, PluginError } from '../../lib/core/errors';
import { registerSecret } from '../../lib/core/secrets';

describe('an error', () => {
  it('says where, why and what to do', () => {
    const location = { file: join(process.cwd(), 'app.config.yaml'), line: 9, column: 11 };
    const error = new PluginError('PLUGIN_NOT_FOUND', 'Why.', { location, fix: 'Do this.' });
    expect(error.message).toBe('app.config.yaml:9:11  PLUGIN_NOT_FOUND\nWhy.\nDo this.');
  });

  it('shows all of several mistakes, under the code of the first', () => {
    const errors = [new PluginError('CYCLE', 'One.'), new PluginError('TIMEOUT', 'Two.')];
    expect(combineErrors(errors)).toMatchObject({
      code: 'CYCLE',
      errors,
      message: `${errors[0].message}\n\n${errors[1].message}`,
    });
  });

  it('is recognised by another copy of the package', () => {
    jest.isolateModules(() => {
      const other = require('../../lib/core/errors');
      expect(other.PluginError).not.toBe(PluginError);
      expect(new other.PluginError('CYCLE', '')).toBeInstanceOf(PluginError);
    });
  });

  it('describes anything that can be thrown, without its secrets', () => {
    registerSecret('hunter2');
    const circular = {};
    circular.self = circular;
    const causes = [new Error('bad hunter2!'), undefined, { status: 3 }, circular];
    expect(causes.map(describeCause)).toEqual([
      'bad ***!',
      'undefined',
      '{"status":3}',
      'a value that cannot be shown',
    ]);
  });
});
