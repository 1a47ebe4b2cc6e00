import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describeCause, displayPath, PluginError } from '../../core/errors';
import { writeFileAtomic } from '../../core/files';
import { formatDescriptor } from '../descriptor';
import { type FigureParams, figureTitle, type Scope, SCOPES } from '../figure';
import { sameName } from '../text';
import { escapeHtml, GENERATOR, pageStart } from './html';

const MEANINGS: Record<Scope, string> = {
  Runtime: 'the runtime as a whole',
  PluginInfo: 'each plugin module',
  ContractInfo: 'each module that defines contracts',
  SlotDefinition: 'each contract',
  ExtensionTypeInfo: 'each extension class',
  ExtensionInfo: 'each live extension',
  PlugTypeInfo: 'each plug that a class declares',
  PlugInfo: 'each live plug',
  SlotTypeInfo: 'each slot that a class declares',
  SlotInfo: 'each live slot',
};

/** Safe as a file name and as a link on every system, and different for each figure. */
function pageName({ scope, figureName }: FigureParams): string {
  const name = figureName.toLowerCase();
  const plain = name.replace(/[^a-z0-9-]+/g, '_').slice(0, 60);
  const digest = (): string => createHash('sha256').update(name).digest('hex').slice(0, 12);
  return `${scope}.${plain === name ? name : `${plain}.${digest()}`}.html`;
}

function page(title: string, content: string): string {
  return `${pageStart(title)}<main>\n${content}\n</main>\n</body>\n</html>\n`;
}

function link(figure: FigureParams, text: string): string {
  return `<a href="${pageName(figure)}" title="${escapeHtml(figure.description)}">${escapeHtml(text)}</a>`;
}

function indexPage(figures: readonly FigureParams[]): string {
  const names = [...new Set(figures.map(({ figureName }) => figureName.toLowerCase()))].sort();
  const rows = names.map((name) => {
    const named = figures.filter(({ figureName }) => sameName(figureName, name));
    const cells = SCOPES.map((scope) => {
      const figure = named.find((each) => each.scope === scope);
      return `<td>${figure ? link(figure, figure.unit) : ''}</td>`;
    });
    return `<tr><th scope="row">${escapeHtml(named[0]!.figureName)}</th>${cells.join('')}</tr>`;
  });
  const heads = SCOPES.map((scope) => `<th scope="col" title="${MEANINGS[scope]}">${scope}</th>`);
  return page(
    'Figures by scope',
    `<h1>Figures by scope</h1>
<p class="faint">This runtime knows ${figures.length} figures. Each cell gives the unit, and leads to the figure's page.</p>
<div class="scroll"><table class="matrix">
<thead><tr><th scope="col">Figure</th>${heads.join('')}</tr></thead>
<tbody>
${rows.join('\n')}
</tbody></table></div>`,
  );
}

function figurePage(figure: FigureParams, all: readonly FigureParams[]): string {
  const { scope, figureName, description, unit, hasTotal } = figure;
  const item = scope === 'Runtime' ? undefined : 'NameOrId';
  const parts = hasTotal ? (['current', 'total'] as const) : (['current'] as const);
  const descriptors = parts.map((part) => formatDescriptor({ scope, item, figureName, part }));
  const others = all.filter((it) => it !== figure && sameName(it.figureName, figureName));
  const argument = /^\w[\w-]*$/.test(figureName)
    ? figureName
    : `'${figureName.replaceAll("'", "''")}'`;
  return page(
    figureTitle(figure),
    `<p><a href="index.html">All figures</a></p>
<h1>${escapeHtml(figureTitle(figure))}</h1>
<p>${escapeHtml(description)}</p>
<dl>
<dt>Scope</dt><dd>${scope}: ${MEANINGS[scope]}</dd>
<dt>Unit</dt><dd>${escapeHtml(unit)}</dd>
<dt>Values</dt><dd>${hasTotal ? 'Current, and Total, which rises with it and never falls' : 'Current'}</dd>
${others.length > 0 ? `<dt>Also for</dt><dd>${others.map((it) => link(it, it.scope)).join(', ')}</dd>` : ''}
</dl>
<h2>As a descriptor</h2>
<pre>${escapeHtml(descriptors.join('\n'))}</pre>
<h2>In the console</h2>
<pre>display-measurement ${scope} ${escapeHtml(argument)}</pre>`,
  );
}

/** Writes the matrix and a page for each figure, and removes our pages of figures that are gone. */
export function writeFigurePages(directory: string, figures: readonly FigureParams[]): void {
  const pages = new Map(figures.map((figure) => [pageName(figure), figurePage(figure, figures)]));
  pages.set('index.html', indexPage(figures));
  try {
    fs.mkdirSync(directory, { recursive: true });
    const present = new Map<string, string>();
    for (const entry of fs.readdirSync(directory, { withFileTypes: true })) {
      const ours = pages.has(entry.name) || SCOPES.some((it) => entry.name.startsWith(`${it}.`));
      if (ours && entry.isFile())
        present.set(entry.name, fs.readFileSync(join(directory, entry.name), 'utf8'));
    }
    for (const [name, content] of pages) {
      if (present.get(name) !== content) writeFileAtomic(join(directory, name), content);
    }
    for (const [name, content] of present) {
      const stale =
        !pages.has(name) && content.includes(GENERATOR) && content.includes('"index.html"');
      if (stale) fs.rmSync(join(directory, name));
    }
  } catch (cause) {
    const reason = `MetrixDocBuilder could not write ${displayPath(directory)}: ${describeCause(cause)}`;
    throw new PluginError('WRITE_FAILED', reason, { culprit: 'MetrixDocBuilder', cause });
  }
}
