import type { PluginError } from '../core/errors';
import { maskSecrets } from '../core/secrets';
import { isRecord } from '../core/values';
import { parseRecord } from './json';
import { NO_REVISION } from './version';

const FORMAT = 1;
const MOST_BYTES = 4096;
/** At six bytes for the longest escape of JSON, one message still fits a report. */
const LONGEST_MESSAGE = 600;
const STATES = ['applying', 'applied', 'failed'] as const;

/** What one live process says of the configuration. */
export interface EtcdMember {
  /** Its option `member`. */
  readonly name: string;
  /** The latest revision of the key that it has seen; "0" while the key does not exist. */
  readonly revision: string;
  /** The latest that its managers and runtimes took with no new problem; "0" if there is none. */
  readonly applied: string;
  /** How far it is with `revision`. A rollback is `failed`. */
  readonly state: 'applying' | 'applied' | 'failed';
  /** What is wrong in it now, the cause of a failure first. They are masked, and cut to 4 KiB. */
  readonly problems: readonly { readonly code: string; readonly message: string }[];
}

export interface Report extends Omit<EtcdMember, 'name' | 'problems'> {
  readonly problems: readonly PluginError[];
}

export function reportPrefix(key: string): string {
  return `${key}.members/`;
}

/** `id` keeps two processes of one name from hiding each other's failure. */
export function reportKey(key: string, name: string, id: string): string {
  return `${reportPrefix(key)}${name}/${id}`;
}

export function encodeReport({ revision, applied, state, problems }: Report): string {
  const encode = (shown: EtcdMember['problems']): string => {
    const message = `${problems.length - shown.length} more did not fit this report.`;
    const rest = shown.length < problems.length ? [{ code: 'LIMIT_EXCEEDED', message }] : [];
    const all = [...shown, ...rest];
    return JSON.stringify({ version: FORMAT, revision, applied, state, problems: all });
  };
  let shown: EtcdMember['problems'] = [];
  for (const { code, message } of problems) {
    // Masked first, or the part of a secret before the cut would not be recognised.
    const more = [...shown, { code, message: shorten(maskSecrets(message)) }];
    if (Buffer.byteLength(encode(more)) > MOST_BYTES) break;
    shown = more;
  }
  return encode(shown);
}

/** A report that cannot be read counts as failed, so that no process is passed over. */
export function decodeReport(keyAfterPrefix: string, text: string): EtcdMember {
  const name = keyAfterPrefix.replace(/\/[^/]*$/, '');
  const { version, revision, applied, state, problems } = parseRecord(text);
  const known = STATES.find((each) => each === state);
  if (
    version === FORMAT &&
    known &&
    isRevision(revision) &&
    isRevision(applied) &&
    Array.isArray(problems) &&
    problems.every(isProblem)
  ) {
    const own = problems.map(({ code, message }) => ({ code, message }));
    return { name, revision, applied, state: known, problems: own };
  }
  const problem = {
    code: 'CONFIG_UNAVAILABLE',
    message: 'Its report is damaged, or in the format of another release.',
  };
  return {
    name,
    revision: NO_REVISION,
    applied: NO_REVISION,
    state: 'failed',
    problems: [problem],
  };
}

function shorten(message: string): string {
  if (message.length <= LONGEST_MESSAGE) return message;
  // Not between the two halves of one character.
  return `${message.slice(0, LONGEST_MESSAGE - 1).replace(/[\uD800-\uDBFF]$/, '')}…`;
}

function isRevision(value: unknown): value is string {
  return typeof value === 'string' && /^\d+$/.test(value);
}

function isProblem(value: unknown): value is EtcdMember['problems'][number] {
  return isRecord(value) && typeof value.code === 'string' && typeof value.message === 'string';
}
