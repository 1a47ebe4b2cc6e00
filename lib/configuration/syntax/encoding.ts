import { isUtf8 } from 'node:buffer';
import { PluginError } from '../../core/errors';

export interface Encoding {
  readonly charset: 'utf-8' | 'utf-16le' | 'utf-16be' | 'windows-1252';
  readonly byteOrderMark: boolean;
  /** The text looks as if it was written in some other code page. */
  readonly isGuess: boolean;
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
  const isDoubtful = charset === 'windows-1252' || text.includes('\x1b');
  const isGuess = isDoubtful && codePages().checkCodePage(bytes, text, file);
  const byteOrderMark = text.startsWith(BOM);
  return {
    text: text.replace(/^\uFEFF+/, ''),
    encoding: { charset, byteOrderMark, isGuess },
  };
}

/** Text that Windows-1252 cannot hold is written as UTF-8, so that no character is lost. */
export function encode(text: string, encoding: Encoding, file: string): Buffer {
  const { charset, byteOrderMark, isGuess } = encoding;
  const marked = byteOrderMark ? BOM + text : text;
  if (charset === 'utf-16le') return Buffer.from(marked, 'utf16le');
  if (charset === 'utf-16be') return Buffer.from(marked, 'utf16le').swap16();
  if (charset === 'windows-1252') {
    const narrowed = text.replace(/[\u0100-\uffff]/g, (character) =>
      String.fromCharCode(0x80 + windows.indexOf(character)),
    );
    const bytes = Buffer.from(narrowed, 'latin1');
    if (toText(bytes, detect(bytes)) === text) return bytes;
    // What Windows-1252 cannot hold was typed just now, and is right.
    const old = text.replace(/[\u0100-\uffff]/g, (each) => (windows.includes(each) ? each : 'x'));
    if (isGuess) codePages().refuseToGarble(old, file);
  }
  return Buffer.from(marked);
}

function codePages(): typeof import('./code-page') {
  return require('./code-page') as typeof import('./code-page');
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
