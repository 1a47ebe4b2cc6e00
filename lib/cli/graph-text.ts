import type { RuntimeSnapshot } from '../composition/diagnostics/snapshot';
import type { Managed } from '../web/protocol';
import { describeManagedState } from '../web/wording';
import { harmless } from './output';
import type { Snapshot } from './report';

/** An extension or one of its slots; or a manager's plugin or its provider. */
interface Branch {
  readonly id: number;
  readonly name: string;
  readonly isSlot: boolean;
  readonly notes: readonly string[];
  readonly children: Branch[];
}

/** Past this depth a branch goes on as a tree of its own, so that a long chain stays readable. */
const MAX_DEPTH = 40;

export function toTree({ runtime, managed }: Snapshot): string {
  const lines: string[] = [];
  const shown = new Set<Branch>();
  const draw = (branch: Branch, lead: string, indent: string, depth: number): void => {
    const { children } = branch;
    const cut = depth >= MAX_DEPTH && !branch.isSlot && children.length > 0;
    const remark = shown.has(branch) && children.length > 0 ? 'see above' : cut ? 'see below' : '';
    lines.push(lead + harmless(labelOf(branch, remark)));
    if (remark) return;
    shown.add(branch);
    children.forEach((child, index) => {
      const last = index === children.length - 1;
      draw(child, indent + (last ? '└─ ' : '├─ '), indent + (last ? '   ' : '│  '), depth + 1);
    });
  };
  const extensions = runtime ? extensionsOf(runtime).sort((a, b) => a.id - b.id) : [];
  for (const extension of extensions) if (!shown.has(extension)) draw(extension, '', '', 0);
  for (const provider of providersOf(managed)) draw(provider, '', '', 0);

  const idle = runtime ? idleTypes(runtime).map(({ name }) => harmless(name)) : [];
  if (idle.length > 0) lines.push('', `Not running: ${idle.join(', ')}`);
  return lines.join('\n');
}

export function toMermaid({ runtime, managed }: Snapshot): string {
  const lines = ['flowchart LR'];
  const extensions = runtime ? extensionsOf(runtime) : [];
  for (const extension of extensions) {
    lines.push(`  e${extension.id}["${mermaidText(labelOf(extension))}"]`);
  }
  for (const { id, name } of runtime ? idleTypes(runtime) : []) {
    lines.push(`  t${id}(["${mermaidText(`${name} (not running)`)}"])`);
  }
  for (const host of extensions) {
    for (const { name, children } of host.children) {
      for (const { id } of children) lines.push(`  e${host.id} -->|"${mermaidText(name)}"| e${id}`);
    }
  }
  for (const provider of providersOf(managed)) {
    lines.push(`  p${provider.id}[["${mermaidText(provider.name)}"]]`);
    for (const plugin of provider.children) {
      lines.push(
        `  p${provider.id} --> p${provider.id}_${plugin.id}["${mermaidText(labelOf(plugin))}"]`,
      );
    }
  }
  return lines.join('\n');
}

function providersOf(managed: Managed | undefined): Branch[] {
  return (managed?.providers ?? []).map(({ name, problems, plugins }, id) => ({
    id,
    name,
    isSlot: false,
    notes: ['provider', ...new Set(problems.map(({ code }) => code))],
    children: plugins.map((plugin, id) => {
      const notes = [describeManagedState(plugin)].filter((state) => state !== 'running');
      return { id, name: plugin.name, isSlot: false, notes, children: [] };
    }),
  }));
}

function extensionsOf({ extensions, plugs, slots, slotTypes }: RuntimeSnapshot): Branch[] {
  const byId = new Map<number, Branch>();
  for (const { id, name, shared, state } of extensions) {
    const notes = [shared ? '' : 'unique', state === 'started' ? '' : state];
    byId.set(id, { id, name, isSlot: false, notes, children: [] });
  }
  const ownerOfPlug = new Map(plugs.map(({ id, parent }) => [id, byId.get(parent)]));
  const required = new Set(slotTypes.filter((type) => type.required).map(({ id }) => id));
  for (const { id, name, parent, type, isOpen, plugged } of slots) {
    const state = !isOpen ? 'closed' : plugged.length === 0 ? 'empty' : '';
    const notes = [required.has(type) ? 'required' : '', state];
    const children = plugged.flatMap((plug) => ownerOfPlug.get(plug) ?? []);
    byId.get(parent)?.children.push({ id, name, isSlot: true, notes, children });
  }
  return [...byId.values()];
}

function labelOf({ name, isSlot, notes }: Branch, remark = ''): string {
  const title = isSlot ? `[${name}]` : name;
  const text = [...notes, remark].filter(Boolean).join(', ');
  return text ? `${title} (${text})` : title;
}

function idleTypes({
  extensions,
  extensionTypes,
}: RuntimeSnapshot): { id: number; name: string }[] {
  const running = new Set(extensions.map(({ parent }) => parent));
  return extensionTypes.filter(({ id }) => !running.has(id));
}

/** A label may hold HTML and Markdown, so all but the plainest characters become entity codes. */
function mermaidText(text: string): string {
  return harmless(text).replace(/[^\p{L}\p{N} .,()-]/gu, (char) => `#${char.codePointAt(0)};`);
}
