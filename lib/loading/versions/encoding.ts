import { isUtf8 } from 'node:buffer';
import { displayPath, PluginError, warn } from '../../core/errors';
import { readBytes } from '../resolve/pinned';

/** The text of a module, in UTF-8 or in the UTF-16 that Windows tools write, without its mark. */
export function decodeSource(bytes: Buffer): string {
  const order = byteOrderOf(bytes);
  const even = bytes.subarray(0, bytes.length - (bytes.length % 2));
  const text = !order
    ? bytes.toString('utf8')
    : (order === 'little' ? even : Buffer.from(even).swap16()).toString('utf16le');
  return text.replace(/^\uFEFF/, '');
}

/** Without a mark, the zero half of the first character gives UTF-16 away. */
function byteOrderOf([first, second]: Buffer): 'little' | 'big' | undefined {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'little';
  return (first === 0xfe && second === 0xff) || first === 0 ? 'big' : undefined;
}

/** Whether a file that was read as UTF-8 may be something else. */
export function mayBeMisread(text: string): boolean {
  return text.includes('\uFFFD') || text[0] === '\0' || text[1] === '\0';
}

/**
 * A code page cannot be told from the bytes, and Node runs such a file with its letters replaced.
 * Refusing it would stop a plugin that has only a name in a comment, so this warns.
 */
export function warnIfGarbled(file: string): void {
  let bytes: Buffer;
  try {
    bytes = readBytes(file);
  } catch {
    // Loading it will say that it has gone.
    return;
  }
  if (byteOrderOf(bytes) || isUtf8(bytes)) return;
  const lines = bytes.toString('latin1').split('\n');
  const line = lines.findIndex((each) => !isUtf8(Buffer.from(each, 'latin1'))) + 1;
  const reason = `${displayPath(file)} is not UTF-8, so its characters beyond ASCII are read as \uFFFD.`;
  const fix = 'Save the file as UTF-8.';
  warn(new PluginError('PLUGIN_LOAD_FAILED', reason, { location: { file, line }, fix }));
}
