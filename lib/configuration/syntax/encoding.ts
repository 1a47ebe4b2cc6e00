import { isUtf8 } from 'node:buffer';
import { PluginError } from '../../core/errors';

export interface Encoding {
  readonly charset: 'utf-8' | 'utf-16le' | 'utf-16be' | 'windows-1252';
  readonly byteOrderMark: boolean;
}

const BOM = '\uFEFF';
// Bytes 0x80 to 0x9F, where Windows-1252 differs from Latin-1. Several releases of Node decode
// the one as the other, and none can encode it.
const windows = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

export function decode(bytes: Buffer, file: string): { text: string; encoding: Encoding } {
  const charset = detect(bytes);
  const wide = charset === 'utf-16le' || charset === 'utf-16be';
  const text = wide && bytes.length % 2 === 1 ? undefined : toText(bytes, charset);
  if (text === undefined || text.includes('\0')) {
    throw new PluginError('CONFIG_INVALID', 'This is not text in UTF-8, UTF-16 or Windows-1252.', {
      location: { file },
      fix: 'Save the file as UTF-8.',
    });
  }
  if (charset === 'windows-1252') rejectMixture(bytes, file);
  const byteOrderMark = text.startsWith(BOM);
  return { text: text.replace(/^\uFEFF+/, ''), encoding: { charset, byteOrderMark } };
}

/** Text that Windows-1252 cannot hold is written as UTF-8, so that no character is lost. */
export function encode(text: string, { charset, byteOrderMark }: Encoding): Buffer {
  const marked = byteOrderMark ? BOM + text : text;
  if (charset === 'utf-16le') return Buffer.from(marked, 'utf16le');
  if (charset === 'utf-16be') return Buffer.from(marked, 'utf16le').swap16();
  if (charset === 'windows-1252') {
    const narrowed = text.replace(/[\u0100-\uffff]/g, (character) =>
      String.fromCharCode(0x80 + windows.indexOf(character)),
    );
    const bytes = Buffer.from(narrowed, 'latin1');
    if (toText(bytes, detect(bytes)) === text) return bytes;
  }
  return Buffer.from(marked);
}

/** One stray byte in UTF-8 would otherwise garble every other accent, in silence. */
function rejectMixture(bytes: Buffer, file: string): void {
  const text = bytes.toString('latin1');
  const runs = [...text.matchAll(/[\x80-\xff]+/g)];
  const stray = runs.find(([run]) => !isUtf8(Buffer.from(run, 'latin1')));
  // A letter before a quote or a dash, as in É”, is valid UTF-8 by accident.
  const isDeliberate = ([run]: RegExpExecArray): boolean =>
    isUtf8(Buffer.from(run, 'latin1')) && !/^[\xc4-\xdf][\x85\x91-\x99\xa0\xab\xae\xbb]$/.test(run);
  if (!stray || !runs.some(isDeliberate)) return;
  const before = bytes.toString('utf8', 0, stray.index).split(/\r\n?|\n/);
  throw new PluginError(
    'CONFIG_INVALID',
    'This character is not UTF-8, though others in the file are.',
    {
      location: { file, line: before.length, column: before.at(-1)!.length + 1 },
      fix: 'Type it again, and save the file as UTF-8.',
    },
  );
}

function detect(bytes: Buffer): Encoding['charset'] {
  const [first, second] = bytes;
  // Without a mark, the zero half of the first character gives UTF-16 away.
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return isUtf8(bytes) || (first === 0xef && second === 0xbb) ? 'utf-8' : 'windows-1252';
}

function toText(bytes: Buffer, charset: Encoding['charset']): string | undefined {
  if (charset === 'utf-8') return isUtf8(bytes) ? bytes.toString() : undefined;
  if (charset === 'utf-16le') return bytes.toString('utf16le');
  if (charset === 'utf-16be') return Buffer.from(bytes).swap16().toString('utf16le');
  return bytes
    .toString('latin1')
    .replace(/[\x80-\x9f]/g, (character) => windows.charAt(character.charCodeAt(0) - 0x80));
}
