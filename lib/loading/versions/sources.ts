import type * as fs from 'node:fs';
import { stampOf } from '../../core/files';
import { hashOf } from '../../core/hash';
import { isTypeScript, statOf } from '../resolve/paths';
import { readBytes, readUtf8 } from '../resolve/pinned';
import { decodeSource, mayBeMisread } from './encoding';

/** A file as it was when last read. */
export interface Source {
  readonly stamp: string;
  /** False if it was read so soon after a write that another write could leave the same stamp. */
  readonly settled: boolean;
  readonly hash: string;
  readonly size: number;
  /** What it seems to import. A comment or a string can add to this, which costs only a stat. */
  readonly specifiers: readonly string[];
  readonly looksLikeEsm: boolean;
  readonly mentionsAbstractClass: boolean;
  /** It has the character that stands for bytes that are not UTF-8. */
  readonly mayBeGarbled: boolean;
}

const sources = new Map<string, Source>();
let lastRead: { file: string; text: string } | undefined;

const importPattern =
  /\b(?:from|import|(?:import|require)\s*\((?:\s*\/\*[^*]*\*\/)?)\s*(?:'([^'\n]+)'|"([^"\n]+)"|`([^`\n$]+)`)/g;
const esmPattern = /(?:^|[;}])[ \t]*(?:export\s*[{*]|export\s+[a-z@]|import\s*[{*'"]|import\s+\w)/m;

/** Reads the file only if its stamp cannot vouch for it. Undefined if it cannot be read. */
export function currentSource(file: string): Source | undefined {
  const stats = statOf(file);
  const known = sources.get(file);
  if (stats && known?.settled && known.stamp === stampOf(stats)) return known;
  const source = stats?.isFile() ? read(file, stats) : undefined;
  if (source) sources.set(file, source);
  else sources.delete(file);
  return source;
}

function read(file: string, stats: fs.Stats): Source | undefined {
  // Some file systems count in whole seconds, or in twos; the others in ticks of the kernel.
  const tick = stats.ctimeMs % 1000 === 0 ? 2100 : 25;
  const settled = Date.now() - stats.ctimeMs > tick;
  const isAddon = file.endsWith('.node');
  let text: string;
  try {
    text = isAddon ? readBytes(file).toString('latin1') : scan(file);
  } catch {
    return undefined;
  }
  lastRead = { file, text };
  const isCode = !isAddon && !/\.json$/i.test(file);
  return {
    stamp: stampOf(stats),
    settled,
    hash: hashOf(text),
    size: stats.size,
    specifiers: isCode ? specifiersIn(text) : [],
    looksLikeEsm: isCode && text.includes('port') && esmPattern.test(text),
    mentionsAbstractClass: isTypeScript(file) && /\babstract\s+class\b/.test(text),
    mayBeGarbled: !isAddon && text.includes('\uFFFD'),
  };
}

function specifiersIn(text: string): string[] {
  const found: string[] = [];
  for (let match; (match = importPattern.exec(text));) {
    // A slice would keep the whole text alive.
    found.push(Buffer.from((match[1] ?? match[2] ?? match[3])!).toString());
  }
  return found.length > 1 ? [...new Set(found)] : found;
}

function scan(file: string): string {
  const text = readUtf8(file);
  return mayBeMisread(text) ? readText(file) : text;
}

/** The text of a file, with no second read if it was the last to be scanned. */
export function scannedText(file: string): string {
  return lastRead?.file === file ? lastRead.text : scan(file);
}

/** The text of a module, without the byte order mark that Windows tools leave. */
export function readText(file: string): string {
  return decodeSource(readBytes(file));
}
