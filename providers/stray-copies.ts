import { extname } from 'node:path';
import { displayPath, PluginError, warn } from '../lib/core/errors';

const copy = 'copy|kopie|kopia|kopi|copie|copia|cópia|копия|副本|コピー|복사본';

/** What Explorer, Finder, browsers, sync services and merge tools add to a name. */
const marks = new RegExp(
  [
    `(?: - | |の)(?:${copy})(?: \\(?\\d+\\)?)?$`,
    ` ?\\((?:\\d+|[^()]*(?:${copy}|conflict)[^()]*)\\)$`,
    ' \\d+$',
    '(?<=^|/)copy (?:\\(\\d+\\) )?of ',
    '[._](?:backup|base|local|remote)[._]\\d+$',
    '\\.(?:orig|bak|old|sync-conflict-[^/]*)$',
  ].join('|'),
  'i',
);

const warned = new Set<string>();

/** A copy runs like any other plugin, which is seldom meant: each request would be handled twice. */
export function warnOfCopies(
  provider: string,
  suspects: Iterable<string>,
  isListed: (module: string) => boolean,
): void {
  for (const module of suspects) {
    const ending = module.endsWith('/') ? '/' : extname(module);
    let stem = module.slice(0, module.length - ending.length);
    while (marks.test(stem) && !warned.has(module)) {
      stem = stem.replace(marks, '');
      if (!isListed(module) || !isListed(stem + ending)) continue;
      warned.add(module);
      const reason = `Provider "${provider}" runs ${displayPath(module)}, which looks like a copy of ${displayPath(stem + ending)}, beside it.`;
      const fix = 'Delete the copy, or start its name with _ to keep it from running.';
      warn(
        new PluginError('CONFIG_INVALID', reason, {
          culprit: provider,
          location: { file: module },
          fix,
        }),
      );
    }
  }
}
