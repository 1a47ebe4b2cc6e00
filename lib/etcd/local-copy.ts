import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, resolve } from 'node:path';
import { describeCause, displayPath, PluginError } from '../core/errors';
import { cacheDirectory, writeFileAtomic } from '../core/files';
import { parseRecord } from './json';
import type { Access } from './options';
import type { Version } from './version';

const FORMAT = 1;

/** The last value that was applied, on this machine's disk. */
export class LocalCopy {
  /** Why it could not be used or written. */
  problem: PluginError | undefined;
  #inherited: Version | undefined;
  #written: Version | undefined;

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

  /** What an earlier process left. It throws if that cannot be trusted or read. */
  inherited(): Version | undefined {
    // Until the file is written, it may yet be mended, or put there.
    if (!this.#written) this.#inherited ??= this.#readFile();
    return this.#inherited;
  }

  /** The copy is in use. */
  accept(): void {
    if (this.problem?.code !== 'WRITE_FAILED') this.problem = undefined;
  }

  /** The copy was needed, and is of no use. */
  refuse(cause: unknown): void {
    const reason = `The local copy ${displayPath(this.file)} is not used. ${describeCause(cause)}`;
    const fix = 'It is written anew as soon as a value from etcd has been applied.';
    this.problem = new PluginError('CONFIG_UNAVAILABLE', reason, {
      culprit: this.file,
      cause,
      fix,
    });
  }

  /**
   * Keeps `applied`, or else what an earlier process applied. For want of both it keeps `running`,
   * as a process that always has some problem must get through an outage too.
   */
  keep(applied: Version | undefined, running: Version | undefined): void {
    let inherited: Version | undefined;
    try {
      inherited = this.inherited();
    } catch {
      // That is a problem only if the copy is needed before it has been written anew.
    }
    const isRefused = this.problem?.code === 'CONFIG_UNAVAILABLE';
    const version = applied ?? (isRefused ? undefined : inherited) ?? running;
    const held = this.#written ?? inherited;
    if (version && (version.text !== held?.text || this.problem)) this.#write(version);
  }

  /** A failure is only a problem: the configuration is in force all the same. */
  #write(version: Version): void {
    try {
      fs.mkdirSync(dirname(this.file), { recursive: true, mode: 0o700 });
      // A file that is replaced keeps its permissions, and under root its owner.
      const old = fs.statSync(this.file, { throwIfNoEntry: false });
      if (old?.isFile() && old.uid !== (process.getuid?.() ?? old.uid)) fs.rmSync(this.file);
      else if (old?.isFile()) fs.chmodSync(this.file, 0o600);
      const { revision, text } = version;
      const copy = JSON.stringify({ version: FORMAT, key: this.key, revision, text });
      writeFileAtomic(this.file, copy, { durable: true, mode: 0o600 });
      this.#written = version;
      this.problem = undefined;
    } catch (cause) {
      // The cause names a temporary file, which would make a new problem of each try.
      if (this.problem?.code === 'WRITE_FAILED') return;
      const reason = `The local copy ${displayPath(this.file)} cannot be written: ${describeCause(cause)}`;
      const fix = 'Name a writable file in the option localCopy, or set it to false.';
      this.problem = new PluginError('WRITE_FAILED', reason, { culprit: this.file, cause, fix });
    }
  }

  #readFile(): Version | undefined {
    const stats = fs.statSync(this.file, { throwIfNoEntry: false });
    if (!stats) return undefined;
    // It decides what code runs.
    if (isOpenToOthers(stats)) throw new Error('Another user can write to it.');
    const { version, key, text, revision } = parseRecord(fs.readFileSync(this.file, 'utf8'));
    if (version !== FORMAT || typeof text !== 'string' || typeof revision !== 'string') {
      throw new Error('It is damaged, or in the format of another release.');
    }
    if (key !== this.key) throw new Error('It is the copy of another key.');
    return { text, revision };
  }
}

/** Kubernetes' `fsGroup` makes each file of a volume writable by a group that it adds us to. */
function isOpenToOthers({ uid, gid, mode }: fs.Stats): boolean {
  const user = process.getuid?.();
  if (user === undefined) return false;
  const othersWrite = process.getgroups?.().includes(gid) ? 0o002 : 0o022;
  return (uid !== user && uid !== 0) || (mode & othersWrite) !== 0;
}
