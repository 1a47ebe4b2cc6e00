import * as fs from 'node:fs';
import { Project } from '../support/project';
import { application, plugin, startHost } from './host';

const hostOf = (name: string, offers: string, takes: string) => `module.exports = class ${name} {
  static extension = { plugs: [{ contract: '${offers}' }], slots: [{ contract: '${takes}' }] };
  static { evaluated.push('${name}'); }
  label = '${name}';
}`;

const files = {
  'plugins/a-idle.js': plugin("'idle'", { name: 'Idle', contract: 'IOther' }),
  'plugins/app.js': application(),
  'plugins/b-used.js': plugin("'used'", { name: 'Used' }),
  'plugins/c-spare.js': plugin("'spare'", { name: 'Spare', contract: 'ISpare' }),
};

/** A host whose index is warm, so that the modules which no slot wants have no elements yet. */
async function warmHost(project) {
  const first = startHost(project, { cache: 'cache' });
  await first.ask('0');
  await first.end();
  return startHost(project, { cache: 'cache' });
}

const namesOf = (kind: string) => `runtime.elements('${kind}').map(({ name }) => name)`;
const KINDS = ['PluginInfo', 'ExtensionTypeInfo', 'PlugTypeInfo', 'SlotTypeInfo', 'ExtensionInfo'];
const wholeModel = `[${KINDS.map(namesOf)}, ${namesOf('SlotDefinition')}.sort()]`;

describe('the modules that no slot wants', () => {
  it('are in the model as on a first start, and looking at them runs none', async () => {
    const project = new Project(files);
    const cold = await startHost(project, { cache: false }).ask(wholeModel);
    expect(cold[1]).toEqual(['Core', 'Idle', 'App', 'Used', 'Spare']);
    const host = await warmHost(project);
    expect(await host.ask(wholeModel)).toEqual(cold);
    expect(await host.ask('evaluated.sort()')).toEqual(['Used', 'app']);
  });

  it('are the same elements each time, and after they have been plugged', async () => {
    const project = new Project(files);
    const host = await warmHost(project);
    const idle = "runtime.elements('ExtensionTypeInfo').find(({ name }) => name === 'Idle')";
    await host.ask(`void (globalThis.seen = { type: ${idle}, plug: ${idle}.plugTypes[0] })`);
    project.write({ 'plugins/host.js': hostOf('Host', 'I', 'IOther') });
    await host.refresh();
    const plugged = `[...[...${idle}.extensions][0].plugs][0].type`;
    expect(await host.ask(`[${idle} === seen.type, ${plugged} === seen.plug]`)).toEqual([
      true,
      true,
    ]);
  });

  it('can be explained', async () => {
    const project = new Project(files);
    const question = "JSON.parse(JSON.stringify(runtime.explain('Idle')))";
    const cold = await startHost(project, { cache: false }).ask(question);
    expect(JSON.stringify(cold)).toContain('IOther');
    expect(await (await warmHost(project)).ask(question)).toEqual(cold);
  });

  it('give a later listener the events that it would have had after a first start', async () => {
    const heard = async (start) => {
      const project = new Project(files);
      const host = await start(project);
      await host.ask(`void (globalThis.heard = [], ['added', 'removed'].forEach((event) =>
        runtime.on(event, ({ element }) => heard.push([event, element.kind, element.name]))))`);
      fs.rmSync(project.path('plugins/c-spare.js'));
      project.write({ 'plugins/host.js': hostOf('Host', 'I', 'IOther') });
      await host.refresh();
      return host.ask('heard');
    };
    const cold = await heard((project) => startHost(project, { cache: false }));
    expect(cold).toContainEqual(['removed', 'ExtensionTypeInfo', 'Spare']);
    expect(await heard(warmHost)).toEqual(cold);
  });

  it('are plugged once a host comes, through a chain of hosts that nobody wanted', async () => {
    const project = new Project({ ...files, 'plugins/mid.js': hostOf('Mid', 'IMid', 'IOther') });
    const host = await warmHost(project);
    await host.serves('used');
    project.write({ 'plugins/top.js': hostOf('Top', 'I', 'IMid') });
    await host.refresh();
    expect(await host.ask('evaluated.sort()')).toEqual(['Idle', 'Mid', 'Top', 'Used', 'app']);
    expect(await host.takeLog()).toContain('start idle');
  });

  it('follow an edit, and do not come back once they are deleted', async () => {
    const project = new Project(files);
    const host = await warmHost(project);
    await host.serves('used');
    project.write({ 'plugins/a-idle.js': plugin("'woken'", { name: 'Idle' }) });
    fs.rmSync(project.path('plugins/c-spare.js'));
    await host.refresh();
    await host.serves('used', 'woken');
    expect(await host.ask(namesOf('ExtensionTypeInfo'))).toEqual(['Core', 'Idle', 'App', 'Used']);
  });
});

describe('files that come and go one at a time', () => {
  const reporter = `module.exports = class Reporter {
    static extension = { plugs: [{ contract: 'Discovery' }] };
    watch(reporter) { globalThis.reporter = reporter; }
  }`;
  const order = `[
    runtime.elements('SlotInfo').find(({ name }) => name === 'I').ordered.map(({ parent }) => parent.name),
    ${namesOf('PluginInfo')},
  ]`;

  async function changeAndCompare(names: string[]) {
    const project = new Project({ 'plugins/app.js': application(), 'plugins/n.js': reporter });
    const host = startHost(project, { cache: false });
    await host.serves();
    for (const name of names) {
      const file = `plugins/${name}.js`;
      if (fs.existsSync(project.path(file))) fs.rmSync(project.path(file));
      else project.write({ [file]: plugin(`'${name}'`, { name: `P_${name}` }) });
      await host.ask(`(reporter.changed(['${file}']), runtime.idle())`);
    }
    const restarted = await startHost(project, { cache: false }).ask(order);
    expect(await host.ask(order)).toEqual(restarted);
    await host.problems();
    return restarted[0];
  }

  it.each([1, 2, 3])('end in the order that a restart gives (seed %i)', async (seed) => {
    const next = () => (seed = (seed * 48271) % 2147483647);
    const names = Array.from({ length: 40 }, () => 'AZamz'[next() % 5] + (next() % 4));
    expect((await changeAndCompare(names)).length).toBeGreaterThan(3);
  });

  it('keep that order when many land in one gap', async () => {
    const inward = Array.from({ length: 30 }, (_, n) => `m${n % 2 ? 99 - n : 10 + n}`);
    expect(await changeAndCompare(inward)).toEqual(inward.toSorted().map((name) => `P_${name}`));
  });
});
