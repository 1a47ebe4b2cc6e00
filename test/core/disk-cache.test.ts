import { statSync } from 'node:fs';
import { CacheEntry } from '../../lib/core/disk-cache';
import { Project } from '../support/project';

describe('an entry of the disk cache', () => {
  it('gives a value back only under the key that it was written with', () => {
    const folder = new Project().path('cache');
    expect(new CacheEntry(folder, 'a', 'one\ntwo').write({ text: 'x\ny' })).toBe(true);
    expect(new CacheEntry(folder, 'a', 'one\ntwo').read()).toEqual({ text: 'x\ny' });
    expect(new CacheEntry(folder, 'a', 'one').read()).toBeUndefined();
    expect(statSync(`${folder}/a`).mode & 0o077).toBe(0);
  });

  it('is empty once its file is damaged or cut short', () => {
    const project = new Project();
    const entry = new CacheEntry(project.root, 'a', 'key');
    entry.write(['first', 12345]);
    const text = project.read('a');
    for (const damaged of [text.replace('first', 'firsT'), text.slice(0, -3), '']) {
      project.write({ a: damaged });
      expect(entry.read()).toBeUndefined();
    }
  });

  it('does not throw where it cannot be written', () => {
    const entry = new CacheEntry(new Project().path('package.json'), 'a', 'key');
    expect([entry.write(1), entry.read()]).toEqual([false, undefined]);
  });
});
