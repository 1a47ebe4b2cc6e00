import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { FileConfigurationSource } from '../../lib';
import { Project, until } from '../support/project';
import { startConsole, type Client } from '../web/support';
import { open } from './support';

const FILE = 'app.config.yaml';
const prelude = `
  const fs = require('node:fs');
  const source = new (require('plugin-block').FileConfigurationSource)(process.env.FILE ?? '${FILE}');
  const report = (saving) => saving.then(() => console.log('saved'), (error) => console.log(error.code));
`;
const withProgram = (program: string, text = 'a: 1\n') =>
  new Project({ [FILE]: text, 'main.js': prelude + program });
const litter = (project: Project) => fs.readdirSync(project.root).filter((name) => name[0] === '.');
/** Makes the next rename of the configuration run `code` first. */
const beforeRename = (code: string) => `
  const rename = fs.renameSync;
  fs.renameSync = (from, to) => { if (to.endsWith('${FILE}')) { ${code} } rename(from, to); };
`;

const asRoot = process.getuid?.() === 0 ? it : it.skip;
const withMounts = spawnSync('unshare', ['-m', 'true']).status === 0 ? it : it.skip;
const onPosix = process.platform === 'win32' ? it.skip : it;

/** The output of a shell script whose mounts nobody else sees. `$0` is Node. */
function runWithMounts(project: Project, script: string) {
  const { stdout, stderr } = spawnSync('unshare', ['-m', 'sh', '-c', script, process.execPath], {
    cwd: project.root,
    encoding: 'utf8',
    timeout: 50_000,
  });
  return stdout + stderr;
}

describe('several writers', () => {
  it.each(['replaced', 'written in place'])('lose no write to a file that is %s', async (way) => {
    const project = withProgram(`(async () => {
      for (let n = 0; n < 15; ) {
        try { await source.setSection(process.argv[2] + n, n); n++; }
        catch (error) { if (error.code !== 'CONFIG_CONFLICT') throw error; }
      }
    })();`);
    if (way !== 'replaced') fs.linkSync(project.path(FILE), project.path('link'));
    const runs = await Promise.all([...'xyz'].map((name) => project.node(['main.js', name])));
    expect(runs.map(({ stderr }) => stderr)).toEqual(['', '', '']);
    expect([project.read(FILE).match(/^[xyz]/gm)!.length, litter(project)]).toEqual([45, []]);
  });

  it('lose no write that two web consoles acknowledged', async () => {
    const project = new Project({ [FILE]: 'a: 1\n' });
    const consoles = await Promise.all([startConsole(project), startConsole(project)]);
    const saveTen = async (client: Client, id: number) => {
      for (let n = 0; n < 10;) {
        const { text, revision } = await client.document();
        const body = { text: `${text}c${id}n${n}: 1\n`, revision };
        const { status } = await client.attempt('POST /api/save', body);
        expect([200, 409]).toContain(status);
        if (status === 200) n++;
      }
    };
    await Promise.all(consoles.map(saveTen));
    expect(project.read(FILE).match(/^c/gm)).toHaveLength(20);
  });

  it('in one process are served in turn, without waiting', async () => {
    const { source, project } = open('a: 1\n');
    const saves = [source.setSection('b', 2), source.setSection('c', 3)];
    expect(project.read(FILE)).toBe('a: 1\nb: 2\nc: 3\n');
    await Promise.all(saves);
  });

  it('go on after one was killed, and clear up after it', async () => {
    const project = withProgram(
      `${beforeRename("process.kill(process.pid, 'SIGKILL');")} source.setSection('lost', 1);`,
    );
    await project.node(['main.js']);
    expect(litter(project)).toHaveLength(2);
    await new FileConfigurationSource(project.path(FILE)).setSection('b', 2);
    expect([project.read(FILE), litter(project)]).toEqual(['a: 1\nb: 2\n', []]);
  });

  onPosix('refuse one that was paused until it lost its lock', async () => {
    const project = withProgram(
      `${beforeRename("fs.writeFileSync('paused', ''); process.kill(process.pid, 'SIGSTOP');")}
       report(source.setSection('late', 1));`,
    );
    const { child, exited } = project.start(['main.js']);
    await until(() => fs.existsSync(project.path('paused')));
    await new FileConfigurationSource(project.path(FILE)).setSection('b', 2);
    child.kill('SIGCONT');
    expect([(await exited).stdout, project.read(FILE)]).toEqual([
      'CONFIG_CONFLICT\n',
      'a: 1\nb: 2\n',
    ]);
  });

  it('tell one that waited for the lock that the file has changed meanwhile', async () => {
    const { source, project } = open('a: 1\n');
    fs.mkdirSync(project.path(`.${FILE}.lock`));
    const saving = source.writeDocument('a: 3\n', source.readDocument().revision);
    project.write({ [FILE]: 'a: 2\n' }).remove(`.${FILE}.lock`);
    await expect(saving).rejects.toMatchObject({ code: 'CONFIG_CONFLICT' });
    expect(project.read(FILE)).toBe('a: 2\n');
  });
});

describe('a save', () => {
  it('keeps hard links, also when the text gets shorter', async () => {
    const { source, project } = open('a: a long line\nb: 1\n');
    fs.linkSync(source.file, project.path('other.yaml'));
    await source.setSection('a', undefined);
    expect(project.read('other.yaml')).toBe('b: 1\n');
  });

  onPosix('creates the file that a link points at', async () => {
    const project = new Project();
    fs.symlinkSync('real.yaml', project.path(FILE));
    await new FileConfigurationSource(project.path(FILE)).setSection('a', 1);
    expect([fs.readlinkSync(project.path(FILE)), project.read('real.yaml')]).toEqual([
      'real.yaml',
      'a: 1\n',
    ]);
  });

  asRoot.each([
    ['its owner', 1234, 1234],
    ['a member of its group', 4321, 1234],
    ['somebody who may not write to its folder', 1234, 0],
  ])('by %s keeps the owner, group and mode', async (_, owner, folderOwner) => {
    // The first save loads our code while it can still be read.
    const project = withProgram(`source.setSection('a', 2).then(() => {
      process.setgroups([2345]); process.setgid(1234); process.setuid(1234);
      report(source.setSection('a', 3));
    });`);
    fs.chownSync(project.root, folderOwner, 0);
    fs.chmodSync(project.root, 0o755);
    fs.chownSync(project.path(FILE), owner, 2345);
    fs.chmodSync(project.path(FILE), 0o660);
    expect((await project.node(['main.js'])).stdout).toBe('saved\n');
    const { uid, gid, mode } = fs.statSync(project.path(FILE));
    expect([project.read(FILE), uid, gid, mode & 0o777]).toEqual(['a: 3\n', owner, 2345, 0o660]);
  });

  withMounts.each(['rw', 'ro'])('reaches a file mounted by itself in a %s folder', (access) => {
    const project = withProgram(`
      source.setSection('a', 2).then(() => {
        console.log(fs.readFileSync('${FILE}', 'utf8').trim());
        const stop = source.subscribe('a', (a) => a === 3 && (console.log('heard'), stop()));
        fs.writeFileSync('${FILE}', 'a: 3');
      });`).write({ [`inside/${FILE}`]: '' });
    const script = `mount --bind inside inside && mount -o remount,bind,${access} inside &&
      mount --bind ${FILE} inside/${FILE} && FILE=inside/${FILE} exec "$0" main.js`;
    expect(runWithMounts(project, script)).toBe('a: 2\nheard\n');
  });

  withMounts('on a full disk fails, and leaves the old text', () => {
    const project = withProgram(`report(source.setSection('a', 'x'.repeat(1e5)))
      .then(() => console.log(fs.readFileSync(source.file, 'utf8')));`);
    // Only the file is on the small disk, so this is a write in place.
    const script = `mkdir small && mount -t tmpfs -o size=8k none small && cp ${FILE} small &&
      mount --bind small/${FILE} ${FILE} && exec "$0" main.js`;
    expect(runWithMounts(project, script)).toBe('WRITE_FAILED\na: 1\n\n');
  });

  it.each([
    ['its folder', '*', 'saved\n', 'a: 2\n'],
    ['the file alone', FILE, 'saved\n', 'a: 2\n'],
    ['another file', 'other', 'WRITE_FAILED\n', 'a: 1\n'],
  ])("obeys Node's permission model, which allows %s", async (_, allowed, result, text) => {
    const project = withProgram("report(source.setSection('a', 2));");
    const isStable = process.allowedNodeEnvironmentFlags.has('--permission');
    const { stdout } = await project.node([
      isStable ? '--permission' : '--experimental-permission',
      '--allow-fs-read=*',
      `--allow-fs-write=${project.path(allowed)}`,
      'main.js',
    ]);
    expect([stdout, project.read(FILE), litter(project)]).toEqual([result, text, []]);
  });

  it('tries the rename again while another program holds the file', async () => {
    const refuse = "if (++tries < 3) throw Object.assign(new Error('held'), { code: 'EPERM' });";
    const project = withProgram(
      `let tries = 0; ${beforeRename(refuse)} source.setSection('a', 2).then(() => console.log(tries));`,
    );
    expect([(await project.node(['main.js'])).stdout, project.read(FILE)]).toEqual([
      '3\n',
      'a: 2\n',
    ]);
  });

  onPosix('syncs the file, renames it, and then syncs the folder', async () => {
    const project = withProgram(`${beforeRename("console.log('rename');")}
      const sync = fs.fsyncSync;
      fs.fsyncSync = (fd) => (console.log(fs.fstatSync(fd).isFile() ? 'file' : 'folder'), sync(fd));
      source.setSection('a', 2);`);
    expect((await project.node(['main.js'])).stdout).toBe('file\nrename\nfolder\n');
  });

  onPosix("leaves the application's handling of signals alone", async () => {
    const project = withProgram(`
      const alive = setInterval(() => {}, 1000);
      process.once('SIGTERM', () => setImmediate(() => (console.log('drained'), clearInterval(alive))));
      source.setSection('a', 2).then(() => process.kill(process.pid, 'SIGTERM'));`);
    expect(await project.node(['main.js'])).toMatchObject({ status: 0, stdout: 'drained\n' });
  });

  onPosix('leaves a write past a file size limit an error, which ends no process', () => {
    const project = withProgram(`(async () => {
      await report(source.setSection('a', 2));
      const large = 'x'.repeat(100_000);
      await report(fs.promises.writeFile('application.log', large));
      await report(source.setSection('a', large));
    })();`);
    const result = spawnSync('sh', ['-c', 'ulimit -f 16; exec "$0" main.js', process.execPath], {
      cwd: project.root,
      encoding: 'utf8',
      timeout: 50_000,
    });
    expect(result).toMatchObject({ signal: null, stdout: 'saved\nEFBIG\nWRITE_FAILED\n' });
    expect(fs.readFileSync(project.path(FILE), 'utf8')).toBe('a: 2\n');
    expect(litter(project)).toEqual([]);
  });
});
