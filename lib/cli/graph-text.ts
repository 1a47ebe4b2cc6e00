import type { ExtensionInfo, ExtensionTypeInfo, SlotInfo } from '../composition/model/model';
import type { Runtime } from '../composition/runtime';
import { harmless } from './output';

type Branch = ExtensionInfo | SlotInfo;

/** Past this depth a branch goes on as a tree of its own, so that a long chain stays readable. */
const MAX_DEPTH = 40;

export function toTree(runtime: Runtime): string {
  const lines: string[] = [];
  const shown = new Set<Branch>();
  const draw = (branch: Branch, lead: string, indent: string, depth: number): void => {
    const children = childrenOf(branch);
    const cut = depth >= MAX_DEPTH && branch.kind === 'ExtensionInfo' && children.length > 0;
    const remark = shown.has(branch) && children.length > 0 ? 'see above' : cut ? 'see below' : '';
    lines.push(lead + harmless(labelOf(branch, remark)));
    if (remark) return;
    shown.add(branch);
    children.forEach((child, index) => {
      const last = index === children.length - 1;
      draw(child, indent + (last ? '└─ ' : '├─ '), indent + (last ? '   ' : '│  '), depth + 1);
    });
  };
  const extensions = runtime.elements('ExtensionInfo').sort((a, b) => a.id - b.id);
  for (const extension of extensions) if (!shown.has(extension)) draw(extension, '', '', 0);

  const idle = idleTypes(runtime).map(({ name }) => harmless(name));
  if (idle.length > 0) lines.push('', `Not running: ${idle.join(', ')}`);
  return lines.join('\n');
}

export function toMermaid(runtime: Runtime): string {
  const lines = ['flowchart LR'];
  for (const extension of runtime.elements('ExtensionInfo')) {
    lines.push(`  e${extension.id}["${mermaidText(labelOf(extension))}"]`);
  }
  for (const { id, name } of idleTypes(runtime)) {
    lines.push(`  t${id}(["${mermaidText(`${name} (not running)`)}"])`);
  }
  for (const { name, parent, ordered } of runtime.elements('SlotInfo')) {
    for (const plug of ordered) {
      lines.push(`  e${parent.id} -->|"${mermaidText(name)}"| e${plug.parent.id}`);
    }
  }
  return lines.join('\n');
}

function childrenOf(branch: Branch): readonly Branch[] {
  if (branch.kind === 'ExtensionInfo') return branch.slots;
  return branch.ordered.map(({ parent }) => parent);
}

function labelOf(branch: Branch, remark = ''): string {
  const notes =
    branch.kind === 'ExtensionInfo'
      ? [branch.shared ? '' : 'unique', branch.state === 'started' ? '' : branch.state]
      : [
          branch.type.required ? 'required' : '',
          !branch.isOpen ? 'closed' : branch.plugged.size === 0 ? 'empty' : '',
        ];
  const name = branch.kind === 'SlotInfo' ? `[${branch.name}]` : branch.name;
  const text = [...notes, remark].filter(Boolean).join(', ');
  return text ? `${name} (${text})` : name;
}

function idleTypes(runtime: Runtime): ExtensionTypeInfo[] {
  return runtime.elements('ExtensionTypeInfo').filter(({ extensions }) => extensions.size === 0);
}

/** A label may hold HTML and Markdown, so all but the plainest characters become entity codes. */
function mermaidText(text: string): string {
  return harmless(text).replace(/[^\p{L}\p{N} .,()-]/gu, (char) => `#${char.codePointAt(0)};`);
}
