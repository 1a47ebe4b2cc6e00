import { join } from 'node:path';
import { deadLinks } from '../support/links';
import { packageRoot, Project } from '../support/project';

const schema = {
  description: 'The rest is yours.',
  properties: {
    jobs: {
      description: 'What runs.',
      type: ['array', 'null'],
      items: { $ref: '#/definitions/job' },
    },
  },
  definitions: {
    job: {
      type: 'object',
      required: ['files'],
      properties: {
        files: { description: 'Such as *.js | *.ts.', type: 'string' },
        when: { description: 'How often.', anyOf: [{ enum: ['daily'] }, { type: 'number' }] },
      },
    },
  },
};

const declarations = `
interface Base {
    /** Ends it. */
    stop(): void;
}
/** Runs jobs, as {@link Base} says. */
export declare class Worker implements Base {
    #private;
    private secret;
    constructor(name: string);
    stop(): void;
    /** Adds one. */
    add(job: string): void;
    add(job: number): void;
}
/** A worker's options. */
export interface Options extends Base {
}
declare const catalogue: {
    /** It broke. */
    readonly BROKEN: "Mend it.";
};
/** A kind of failure. */
export type PluginErrorCode = keyof typeof catalogue;
export {};`;

function library() {
  const project = new Project({
    'package.json': JSON.stringify({
      name: 'jobs',
      exports: { '.': './dist/lib/index.js', './schema.json': './schema.json' },
    }),
    'README.md': '',
    'schema.json': JSON.stringify(schema),
    'dist/lib/index.d.ts': declarations,
  });
  const script = join(packageRoot, 'scripts/reference.mjs');
  return Object.assign(project, { run: (...flags) => project.node([script, ...flags, '.']) });
}

describe('the reference', () => {
  it('shows public members, keys and error codes, with their comments', async () => {
    const project = library();
    expect(await project.run()).toMatchObject({ status: 0, stderr: '' });

    const page = project.read('docs/reference/jobs.md');
    expect(page).toContain(`### class Worker

\`\`\`ts
class Worker implements Base
\`\`\`

Runs jobs, as \`Base\` says.

- \`constructor(name: string)\`
- \`stop(): void\`\\
  Ends it.
- \`add(job: string): void\`\\
  \`add(job: number): void\`\\
  Adds one.
`);
    expect(page).toContain('It also has the members of [`Base`](#interface-base).');
    expect(page).toContain('## Mentioned, but not exported\n\n### interface Base');
    expect(project.read('docs/reference/errors.md')).toContain(
      '| `BROKEN` | It broke. | Mend it. |',
    );
    expect(project.read('docs/reference/configuration.md')).toContain(`## \`jobs[]\`

| Key | Takes | Meaning |
| --- | --- | --- |
| \`files\` | text | Required. Such as \\*.js \\| \\*.ts. |
| \`when\` | \`daily\`, number | How often. |
`);
    expect(deadLinks(project.root)).toEqual([]);
  });

  it('fails its check, and changes nothing, when a page has drifted or is left over', async () => {
    const project = library();
    await project.run();
    expect(await project.run('--check')).toMatchObject({ status: 0, stderr: '' });

    project.write({
      'dist/lib/index.d.ts': declarations.replace('Adds one.', 'Adds a job.'),
      'docs/reference/old.md': 'Old',
    });
    expect(await project.run('--check')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(
        /^\S+\/jobs.md is out of date.*\n\S+\/old.md is out of date.*\n$/,
      ),
    });
    expect(project.read('docs/reference/jobs.md')).toContain('Adds one.');
  });

  it('leaves the written rules alone and links to them, but removes any other page', async () => {
    const project = library().write({
      'docs/reference/rules/README.md': 'Written',
      'docs/reference/old.md': 'Old',
    });
    await project.run();
    expect(await project.run('--check')).toMatchObject({ status: 0, stderr: '' });
    expect(project.read('docs/reference/rules/README.md')).toBe('Written');
    expect(project.read('docs/reference/README.md')).toContain('](rules/README.md)');
  });

  it('names each export, member, code and key that has no comment', async () => {
    const project = library().write({
      'dist/lib/index.d.ts': declarations.replace(/\/\*\* (Runs|Adds|It broke).*/g, ''),
      'schema.json': JSON.stringify(schema).replace('How often.', ''),
    });
    const { status, stderr } = await project.run();
    expect(status).toBe(1);
    expect(stderr.trim().split('\n')).toEqual([
      'lib/index.ts: Worker has no comment.',
      'lib/index.ts: Worker.add has no comment.',
      'lib/index.ts: BROKEN has no comment.',
      'The key jobs[].when has no comment.',
    ]);
  });
});
