import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, resolve } from 'node:path';
import { describeCause, displayPath, PluginError } from '../core/errors';
import { cacheDirectory, writeFileAtomic } from '../core/files';
import { isRecord } from '../core/values';
import type { Access } from './options';

const FORMAT = 1;

export interface Version {
  readonly text: string;
  readonly revision: string;
}

/** The last good value on this machine's disk. It is the text as stored, with `${VAR}` as typed. */
export class LocalCopy {
  constructor(
    readonly file: string,
    private readonly key: string,
  ) {}

  /** Undefined if there is to be none. */
  static locate(
    access: Access,
    baseDirectory: string,
    chosen?: string | false,
  ): LocalCopy | undefined {
    const { endpoints, key } = access;
    if (chosen !== undefined)
      return chosen ? new LocalCopy(resolve(baseDirectory, chosen), key) : undefined;
    const folder = cacheDirectory(baseDirectory);
    // Staging and production may well use the same key.
    const identity = JSON.stringify([endpoints.toSorted(), key, baseDirectory]);
    const name = createHash('sha256').update(identity).digest('hex').slice(0, 32);
    return folder ? new LocalCopy(resolve(folder, 'etcd', `${name}.json`), key) : undefined;
  }

  /** Undefined if none was written yet. It throws if there is one that cannot be trusted or read. */
  read(): Version | undefined {
    const stats = fs.statSync(this.file, { throwIfNoEntry: false });
    if (!stats) return undefined;
    // It decides what code runs.
    const user = process.getuid?.();
    if (user !== undefined && ((stats.uid !== user && stats.uid !== 0) || stats.mode & 0o022)) {
      throw new Error('Another user can write to it.');
    }
    const copy = parse(fs.readFileSync(this.file, 'utf8'));
    const { version, key, text, revision } = isRecord(copy)
      ? copy
      : ({} as Record<string, unknown>);
    if (version !== FORMAT || typeof text !== 'string' || typeof revision !== 'string') {
      throw new Error('It is damaged, or in the format of another release.');
    }
    if (key !== this.key) throw new Error('It is the copy of another key.');
    return { text, revision };
  }

  unusable(cause: unknown): PluginError {
    const reason = `The local copy ${displayPath(this.file)} is not used. ${describeCause(cause)}`;
    const fix = 'It is written anew as soon as etcd gives a valid value.';
    return new PluginError('CONFIG_UNAVAILABLE', reason, { culprit: this.file, cause, fix });
  }

  /** Gives the problem, if there is one: the configuration is in force all the same. */
  write({ text, revision }: Version): PluginError | undefined {
    try {
      fs.mkdirSync(dirname(this.file), { recursive: true, mode: 0o700 });
      // A file that is replaced keeps its permissions.
      if (fs.statSync(this.file, { throwIfNoEntry: false })?.isFile())
        fs.chmodSync(this.file, 0o600);
      const copy = JSON.stringify({ version: FORMAT, key: this.key, revision, text });
      writeFileAtomic(this.file, copy, { durable: true, mode: 0o600 });
      return undefined;
    } catch (cause) {
      const reason = `The local copy ${displayPath(this.file)} cannot be written: ${describeCause(cause)}`;
      const fix = 'Name a writable file in the option localCopy, or set it to false.';
      return new PluginError('WRITE_FAILED', reason, { culprit: this.file, cause, fix });
    }
  }
}

/** JSON's own error would quote the text. */
function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
