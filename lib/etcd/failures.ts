import { describeCause, PluginError } from '../core/errors';
import type { Access } from './options';
import { reportPrefix } from './report';
import type { Version } from './version';

/** How messages name the document, in the place of a file's path. */
export function documentName({ key }: Access): string {
  return `etcd:${key}`;
}

const noPermission = /permission denied/;
const noSpace = /space exceeded/;
const spaceFix = 'Compact and defragment etcd, then disarm its alarm.';
const refusals: readonly (readonly [RegExp, string])[] = [
  [/authentication failed/, 'Correct the username and password in the option credentials.'],
  [/user name is empty|requires authentication/, 'Give the option credentials.'],
  [/authentication is not enabled/, 'Enable authentication in etcd, or take credentials out.'],
  [noPermission, "Grant the user's role access to this key."],
  [/too large|larger than max/, "Make it smaller, or raise etcd's --max-request-bytes."],
  [noSpace, spaceFix],
];
const tlsFailure = /certificate|\bSSL\b|\bTLS\b|\bPEM\b/i;

function refusalFix(reason: string): string | undefined {
  return refusals.find(([pattern]) => pattern.test(reason))?.[1];
}

/** What the client said, without gRPC's status number and empty notes. */
function explain(cause: unknown): string {
  return describeCause(cause)
    .replace(/^\d+ [A-Z_]+: (No connection established\. Last error: (Error: )?)?/, '')
    .replace(/\.? ?Resolution note:\s*$/, '');
}

/** etcd said no, and will again until somebody acts. */
export function isRefusal(cause: unknown): boolean {
  return refusalFix(explain(cause)) !== undefined;
}

/** etcd gives this answer both instead of a write and after the one that filled it. */
export function isOutOfSpace(cause: unknown): boolean {
  return noSpace.test(explain(cause));
}

export function isTimeout(cause: unknown): boolean {
  return /DEADLINE_EXCEEDED|timed out/.test(describeCause(cause));
}

/** `causes` has the failure of each endpoint that was tried. */
export function unreachable(access: Access, causes: ReadonlyMap<string, unknown>): PluginError {
  const lines = [...causes].map(([endpoint, cause]) => `${endpoint}: ${explain(cause)}`).sort();
  const reason = `The key ${access.key} cannot be read from etcd.\n${lines.join('\n')}`;
  const tlsFix = 'Check tls.ca, and tls.cert and tls.key if etcd asks for a client certificate.';
  return new PluginError('CONFIG_UNAVAILABLE', reason, {
    culprit: documentName(access),
    cause: [...causes.values()].at(-1),
    fix:
      refusalFix(reason) ??
      (lines.some((line) => tlsFailure.test(line))
        ? tlsFix
        : 'Check that etcd is running, and the endpoints with their scheme.'),
  });
}

/** Unless etcd itself said no, the write may have been made and only its answer lost. */
export function unconfirmedWrite(access: Access, cause: unknown): PluginError {
  const why = explain(cause);
  const isFull = isOutOfSpace(cause);
  const fix = isFull ? undefined : refusalFix(why);
  const options = { culprit: documentName(access), cause };
  if (fix) {
    const reason = `etcd refused to write ${access.key}: ${why}`;
    return new PluginError('WRITE_FAILED', reason, { ...options, fix });
  }
  const reason = `etcd did not confirm writing ${access.key}: ${why}`;
  const doubt =
    'It may have been written all the same. Read the configuration before repeating it.';
  return new PluginError('CONFIG_UNAVAILABLE', reason, {
    ...options,
    fix: isFull ? `${doubt} ${spaceFix}` : doubt,
  });
}

export function unreported(access: Access, member: string, cause: unknown): PluginError {
  const reason = `The member ${member} cannot report to etcd: ${explain(cause)}`;
  const fix = reportFix(access, cause, 'read and write');
  return new PluginError('WRITE_FAILED', reason, { culprit: documentName(access), cause, fix });
}

export function unlistedMembers(access: Access, cause: unknown): PluginError {
  const reason = `The members of ${access.key} cannot be read from etcd: ${explain(cause)}`;
  const options = { culprit: documentName(access), cause, fix: reportFix(access, cause, 'read') };
  return new PluginError('CONFIG_UNAVAILABLE', reason, options);
}

function reportFix({ key }: Access, cause: unknown, rights: string): string {
  const why = explain(cause);
  if (!noPermission.test(why)) return refusalFix(why) ?? 'Check that etcd is healthy.';
  return `Grant the user's role ${rights} access to the prefix ${reportPrefix(key)}`;
}

export function startedFromCopy(access: Access, stored: Version, cause: PluginError): PluginError {
  const { code, reason, location, culprit, fix } = cause;
  const lead = `A required plugin failed on revision ${stored.revision} of ${access.key}, so this process runs on its local copy.`;
  const next = 'Storing the value again makes the process try it again.';
  return new PluginError(code, `${lead}\n${reason}`, {
    location,
    culprit,
    cause,
    fix: `${fix} ${next}`,
  });
}

export function missingKey(access: Access): PluginError {
  return new PluginError('CONFIG_NOT_FOUND', `There is no key ${access.key} in etcd.`, {
    culprit: documentName(access),
    fix: 'Put the text of a configuration file there, with writeDocument or `etcdctl put`.',
  });
}

export function notReady(access: Access): PluginError {
  return new PluginError(
    'CONFIG_UNAVAILABLE',
    `The key ${access.key} has not been read from etcd yet.`,
    {
      culprit: documentName(access),
      fix: 'First `await source.ready()`.',
    },
  );
}

export function closedError(access: Access): PluginError {
  return new PluginError(
    'CONFIG_UNAVAILABLE',
    `The source for ${documentName(access)} is closed.`,
    {
      culprit: documentName(access),
      fix: 'Make a new EtcdConfigurationSource.',
    },
  );
}
