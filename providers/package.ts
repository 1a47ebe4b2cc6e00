import { join } from 'node:path';
import {
  byCodePoint,
  Overrides,
  pathFilter,
  PluginProvider,
  type PluginReference,
} from '../lib/block';
import { describeCause, displayPath, PluginError } from '../lib/core/errors';
import { projectRoot } from '../lib/core/files';
import { noteBaseFolder } from '../lib/loading/resolve/links';
import { packageFolder } from '../lib/loading/resolve/packages';
import { readManifest } from '../lib/loading/resolve/paths';
import { planSurvey } from '../lib/loading/versions/used-packages';
import type { PackageSettings } from '../schemas/providers';

type Manifest = Record<string, unknown>;

/** The application's dependencies whose names match a pattern. */
export class PackageProvider extends PluginProvider<unknown, PackageSettings> {
  override discover(): PluginReference[] {
    const { pattern, exclude } = this.settings;
    const root = projectRoot(this.baseDirectory) ?? this.baseDirectory;
    this.watchPath(join(root, 'package.json'));
    // The first plugin may be installed later, with newer packages than the application has loaded.
    noteBaseFolder(root);
    planSurvey();
    const manifest = this.manifestIn(root);
    const { includes, excludes } = pathFilter(pattern, exclude);

    const overrides = new Overrides(this.name, this.settings, this.origin);
    const references: PluginReference[] = [];
    const names: string[] = [];
    for (const [name, isRequired] of dependenciesOf(manifest)) {
      if (name === 'plugin-block' || name.startsWith('@types/')) continue;
      if (!includes(name) || excludes(name)) continue;
      names.push(name);
      if (overrides.requires(name) || isRequired || packageFolder(name, root)) {
        references.push(overrides.itemFor(name, `${name}#*`, root));
      } else this.watchPath(join(root, 'node_modules', name), { recursive: true });
    }
    return [
      ...references,
      ...overrides.unmatched(names, (name) => `${name}#*`).map(([, item]) => item),
    ];
  }

  private manifestIn(root: string): Manifest {
    const file = join(root, 'package.json');
    let manifest: Manifest | undefined;
    try {
      manifest = readManifest(root);
    } catch (cause) {
      const reason = `Provider "${this.name}" cannot read ${displayPath(file)}: ${describeCause(cause)}`;
      const options = { culprit: this.name, location: { file }, cause, fix: 'Correct that file.' };
      throw new PluginError('PROVIDER_FAILED', reason, options);
    }
    if (manifest) return manifest;
    const reason = `Provider "${this.name}" looks through the application's dependencies, but there is no package.json in ${displayPath(root)} or above.`;
    this.reportProblem(
      new PluginError('PLUGIN_NOT_FOUND', reason, {
        culprit: this.name,
        location: this.origin.location,
        fix: 'Ship package.json with the application, or name the packages in a `type: list` entry.',
      }),
    );
    return {};
  }
}

/** Each name, in order, and whether an installation that lacks it is at fault. */
function dependenciesOf(manifest: Manifest): [name: string, isRequired: boolean][] {
  const all = new Map<string, boolean>();
  const names = (kind: string): string[] => Object.keys(Object(manifest[kind]) as object);
  const peers = Object(manifest.peerDependenciesMeta) as Record<string, { optional?: boolean }>;
  for (const name of names('devDependencies')) all.set(name, process.env.NODE_ENV !== 'production');
  for (const name of names('peerDependencies')) all.set(name, peers[name]?.optional !== true);
  for (const name of names('dependencies')) all.set(name, true);
  for (const name of names('optionalDependencies')) all.set(name, false);
  return [...all].sort(([a], [b]) => byCodePoint(a, b));
}
