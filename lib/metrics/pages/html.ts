import { printable } from '../text';

/** Tells a page of ours, which may be replaced, from somebody's own. */
export const GENERATOR = '<meta name="generator" content="plugin-block">';

export function escapeHtml(text: string): string {
  const lines = text.split(/\r?\n/).map(printable).join('\n');
  return lines.replace(/[&<>"']/g, (character) => {
    const entity = { '&': 'amp', '<': 'lt', '>': 'gt', '"': 'quot' }[character];
    return `&${entity ?? '#39'};`;
  });
}

const STYLE = `
:root { color-scheme: light dark; --paper: #fff; --ink: #1c2127; --faint: #59636e; --rule: #d8dee4; --shade: #f4f6f8; --accent: #0b62c4; }
@media (prefers-color-scheme: dark) {
  :root { --paper: #14181d; --ink: #e4e8ec; --faint: #9aa5b1; --rule: #333c46; --shade: #1d232a; --accent: #6cb2ff; }
}
body { margin: 0; background: var(--paper); color: var(--ink); font: 15px/1.5 system-ui, sans-serif; }
main { max-width: 76rem; margin: 0 auto; padding: 1.5rem; }
h1, p, dd, figcaption, li { overflow-wrap: anywhere; }
h1 { font-size: 1.5rem; margin: 0 0 1rem; }
h2 { font-size: 1.1rem; margin: 1.5rem 0 .5rem; }
a { color: var(--accent); }
pre { background: var(--shade); padding: .75rem; border-radius: 6px; overflow-x: auto; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .25rem 1.5rem; }
dt, .faint { color: var(--faint); }
dd { margin: 0; }
.scroll { overflow: auto; border: 1px solid var(--rule); border-radius: 6px; }
table { border-collapse: collapse; width: 100%; font-size: 13px; font-variant-numeric: tabular-nums; }
th, td { padding: .25rem .6rem; text-align: right; white-space: nowrap; border-bottom: 1px solid var(--rule); }
th:first-child, td:first-child { text-align: left; }
thead th { position: sticky; top: 0; background: var(--shade); }
tbody tr:hover { background: var(--shade); }
.matrix td, .matrix thead th + th { text-align: center; padding-inline: .35rem; border-left: 1px solid var(--rule); }
.matrix thead th { font-size: 12px; font-weight: 500; }
.matrix tbody th { font-weight: normal; max-width: 16rem; white-space: normal; overflow-wrap: break-word; }
.log { display: flex; flex-direction: column; }
.rows { order: 1; max-height: 32rem; }
.charts { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(30rem, 100%), 1fr)); gap: 1.5rem; margin-bottom: 1.5rem; }
figure { margin: 0; }
figcaption b { display: block; }
svg { width: 100%; height: auto; display: block; }
svg text { fill: var(--faint); font-size: 12px; }
svg line { stroke: var(--rule); }
svg path { fill: none; stroke: var(--accent); stroke-width: 2; stroke-linecap: round; stroke-linejoin: round; }
`;

/** Everything up to the content of the body. The page may load nothing and run nothing. */
export function pageStart(title: string): string {
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
${GENERATOR}
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeHtml(title)}</title>
<style>${STYLE}</style>
</head>
<body>
`;
}
