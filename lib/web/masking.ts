import { describeProcess, type ProcessStatus } from '../block';
import { inspect } from 'node:util';
import type { RuntimeSnapshot } from '../composition/diagnostics/snapshot';
import { formatLocation, type PluginError } from '../core/errors';
import { maskSecrets } from '../core/secrets';
import type { Problem } from './protocol';

/** The cause and its stack stay behind: we cannot tell what they hold. */
export function toProblem({ code, reason, fix, culprit, location }: PluginError): Problem {
  return {
    code,
    reason: maskSecrets(reason),
    // The page lists every mistake itself.
    fix: fix.includes('`plugin-block validate`') ? '' : maskSecrets(fix),
    culprit: culprit && maskSecrets(culprit),
    // Not the line and column, which a secret such as "3" would hide.
    where: location && formatLocation({ ...location, file: maskSecrets(location.file) }),
  };
}

/** Ids, states and the keys of the snapshot itself stay, even where a secret is spelt the same. */
export function maskSnapshot(snapshot: RuntimeSnapshot): object {
  const isUsers = /^(name|file|provider|version|culprit|message|params)$/;
  const maskElement = (element: object): object =>
    Object.fromEntries(
      Object.entries(element).map(([key, value]) => [
        key,
        isUsers.test(key) ? maskData(value) : value,
      ]),
    );
  const lists = Object.entries(snapshot) as [string, object[]][];
  return Object.fromEntries(lists.map(([kind, elements]) => [kind, elements.map(maskElement)]));
}

function maskData(value: unknown): unknown {
  if (typeof value === 'string' || typeof value === 'number') {
    const masked = maskSecrets(String(value));
    return masked === String(value) ? value : masked;
  }
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(maskData);
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [maskSecrets(key), maskData(item)]),
  );
}

/** Any value of a plugin, on one line. Each part is masked before it is quoted or cut short. */
function showValue(value: unknown, depth = 0): string {
  if (typeof value === 'string') return JSON.stringify(cut(maskSecrets(value)));
  if (typeof value === 'function') return maskSecrets(`function ${value.name}`);
  if (typeof value !== 'object' || value === null) return maskSecrets(inspect(value));
  if (depth === 3) return '…';
  if (Array.isArray(value)) return cut(`[${value.map((v) => showValue(v, depth + 1)).join(', ')}]`);
  // A buffer or a URL holds text in a form that masking would not recognise.
  const kind = Object.prototype.toString.call(value).slice('[object '.length, -1);
  if (kind !== 'Object') return kind;
  return cut(
    `{ ${showMembers(value, depth + 1)
      .map((pair) => pair.join(': '))
      .join(', ')} }`,
  );
}

/** Getters are not called. */
export function showMembers(holder: object, depth = 0): [name: string, value: string][] {
  return Object.entries(Object.getOwnPropertyDescriptors(holder)).map(([key, member]) => [
    maskSecrets(key),
    member.get ? 'getter' : showValue(member.value, depth),
  ]);
}

function cut(text: string): string {
  return text.length > 300 ? `${text.slice(0, 300)}…` : text;
}

export function showProcess(status: ProcessStatus | undefined): string | undefined {
  return status && describeProcess({ ...status, group: status.group && maskSecrets(status.group) });
}
