import { DisposalScope } from '../../lib/core/disposal';

describe('a disposal scope', () => {
  it('undoes last first, one at a time, and reports every failure', async () => {
    const log = [];
    const scope = new DisposalScope('owner');
    scope.add(() => log.push('first'));
    scope.add(() => Promise.reject(new Error('late')), 'slow one');
    scope.own({ dispose: () => new Promise(setImmediate).then(() => log.push('awaited')) });
    scope.add(() => {
      throw 'at once';
    });
    scope.add(() => log.push('withdrawn'))();
    const [failures, again] = await Promise.all([scope.dispose(), scope.dispose()]);
    expect(log).toEqual(['awaited', 'first']);
    expect(failures.map(({ reason }) => reason)).toEqual([
      'Disposing of owner failed: at once',
      'Disposing of slow one failed: late',
    ]);
    expect(again).toEqual([]);
  });
});
