import * as fs from 'node:fs';
import { defineFigure, MetrixDocBuilder } from '../../lib/metrics';
import { Project } from '../support/project';
import { startRuntime } from './support';

function builderFor(folder: string) {
  return class extends MetrixDocBuilder {
    static override readonly extension = { ...MetrixDocBuilder.extension, name: 'Builder' };
    override readonly directory = folder;
  };
}

const figure = (figureName: string) =>
  defineFigure({
    scope: 'SlotInfo',
    figureName,
    description: '<img src=x> & "so"',
    unit: '<b>',
    measure: () => 1,
  });

describe('MetrixDocBuilder', () => {
  it("writes a matrix that links to a page for each figure, users' own too, whatever their names", async () => {
    const project = new Project();
    const odd = ['../../escape', '..\\..\\escape', '<script>', 'x'.repeat(400), 'index'].map(
      figure,
    );
    const { runtime, live } = await startRuntime(odd);
    await runtime.create(builderFor(project.path('doc')));

    const index = project.read('doc/index.html');
    const links = index.match(/(?<=href=")[^"]+/g)!;
    expect(links).toHaveLength(55 + odd.length);
    expect(fs.readdirSync(project.path('doc')).sort()).toEqual([...links, 'index.html'].sort());
    for (const link of links) {
      expect(link).toMatch(/^[\w.-]{1,100}$/);
      expect(project.read(`doc/${link}`)).not.toMatch(/<script|<img|<b>/);
    }
    expect(index).not.toMatch(/<script|<img|<b>/);
    const cells = /<th scope="row">filesize<\/th>(.*)/.exec(index)![1]!.split('</td>').slice(0, -1);
    expect(cells.map((cell) => cell.replace(/<[^>]*>/g, ''))).toEqual([
      'bytes',
      'bytes',
      'bytes',
      ...Array(7).fill(''),
    ]);
    expect(project.read('doc/Runtime.queueitems.html')).toContain('Runtime.queueitems.Total');
    expect(live().sort()).toEqual(['Builder', 'Core']);
  });

  it("follows figures as they come and go, and leaves other people's files alone", async () => {
    const project = new Project({ 'doc/SlotInfo.notes.html': 'mine' });
    const { runtime, add, remove } = await startRuntime();
    await runtime.create(builderFor(project.path('doc')));
    const late = figure('late');
    await add(late);
    expect(project.read('doc/SlotInfo.late.html')).toContain(
      '&lt;img src=x&gt; &amp; &quot;so&quot;',
    );
    await remove(late);
    expect(fs.existsSync(project.path('doc/SlotInfo.late.html'))).toBe(false);
    await runtime.stop();
    expect(fs.readdirSync(project.path('doc'))).toHaveLength(55 + 2);
  });

  it('says so when it cannot write', async () => {
    const project = new Project({ doc: 'a file' });
    const { runtime } = await startRuntime();
    await expect(runtime.create(builderFor(project.path('doc')))).rejects.toThrow(
      /could not write .*doc: EEXIST/,
    );
  });
});
