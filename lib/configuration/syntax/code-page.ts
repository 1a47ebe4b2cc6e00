import { isUtf8 } from 'node:buffer';
import { PluginError, warn } from '../../core/errors';
import { SourceText } from './tree';

// Other code pages, read as Windows-1252, give accented letters and signs in places where no
// Western European language has them. A detector such as chardet needs whole sentences, and a
// configuration often has a single word.

const LETTER = 'a-zà-öø-ÿßœšž';
const ACCENTED = 'à-öø-ÿßœšž';

const UNLIKELY = new RegExp(
  [
    // Cyrillic, Greek, Hebrew, Arabic and the East Asian scripts: words without a plain letter.
    `[${ACCENTED}]{3}`,
    `(?<![${LETTER}])(?!(?:çà|à|é|è|ó|å|ø|ö)(?![${LETTER}]))[${ACCENTED}]+(?![${LETTER}])`,
    // Bytes that Windows-1252 lacks, and signs and letters that are rare in it.
    '[\\x80-\\x9fƒ†‡ˆ‰˜¤¦¨¬¯¶¸ðýþšž]',
    // Signs in a row, or in a word: East Asian characters, and the letters of Polish and Czech.
    '(?![«»“”„…\\xa0¡¿]{2}|€[”“»\\xa0]|\\xa0[€°]|[™®©][”“»]|[“„«][€£©])[^\\0-\\x7fà-öø-ÿßœ]{2}',
    `[${LETTER}][¡¢£¥§±¹¼½¾¿×÷‚]|[¢£¥§±²³¼½¾][${LETTER}]|[a-ln-z]³`,
    `(?<![${LETTER}])[–—•™‹›‚„‘’“”][${ACCENTED}](?![${LETTER}])|[${ACCENTED}][‚„‹¡-©±-¹¼-¿]`,
    `[¡¢£¥§©®°-³·¹º¼-¾×÷™•][${ACCENTED}]`,
    `„(?![${LETTER}\\d])|[a-z][“”][${ACCENTED}]|[©®][a-z]`,
    // Central European and Turkish letters that pass for Western ones: č ě ň ů ř ć ę ń ă ő ś.
    `è[aeiouyáéí]|(?<![${LETTER}])è[a-z]|[ìòù][${LETTER}]|ø[áéí]|[aeio]æ|ê(?![a-z])|ê[dk]|ñ(?![aeiouáéíóú])`,
    'ã(?![oes]|(?![a-z]))|õ(?!e)|œ(?![iu])|[a-z]º[a-z]',
  ].join('|'),
  'i',
);

const CONVERT = 'Open the file in the code page that it was written in, and save it as UTF-8.';
const warned = new Set<string>();

/**
 * Whether `text`, as read from `bytes`, is probably garbled. That is a warning, once for each file,
 * rather than an error: the text may be in a comment, or be right after all.
 */
export function checkCodePage(bytes: Buffer, text: string, file: string): boolean {
  const isWindows = !isUtf8(bytes) && !bytes.includes(0);
  if (isWindows) rejectMixture(bytes, file);
  // ISO-2022-JP passes for UTF-8, and announces itself with an escape.
  const offset = isWindows ? text.search(UNLIKELY) : text.indexOf('\x1b$B');
  if (offset < 0) return false;
  if (warned.size < warned.add(file).size) {
    const reason = isWindows
      ? 'This file is not UTF-8, so it is read as Windows-1252. This text looks like another code page, and is probably garbled.'
      : 'This text is in ISO-2022-JP, but is read as UTF-8.';
    warn(
      new PluginError('CONFIG_INVALID', reason, {
        ...new SourceText(text, file).at(offset),
        fix: CONVERT,
      }),
    );
  }
  return true;
}

/** Throws if `text` holds what was misread, which saving it as UTF-8 would make permanent. */
export function refuseToGarble(text: string, file: string): void {
  if (!UNLIKELY.test(text)) return;
  throw new PluginError(
    'WRITE_FAILED',
    "The new text does not fit this file's code page, and converting the file would garble what it holds.",
    { location: { file }, fix: CONVERT },
  );
}

/** One stray byte in UTF-8 would otherwise garble every other accent, in silence. */
function rejectMixture(bytes: Buffer, file: string): void {
  const text = bytes.toString('latin1');
  let stray: number | undefined;
  let isDeliberate = false;
  for (const { 0: run, index } of text.matchAll(/[\x80-\xff]+/g)) {
    if (run.length === 1 || !isUtf8(bytes.subarray(index, index + run.length))) stray ??= index;
    // A letter before a quote or a dash, as in É”, is valid UTF-8 by accident.
    else isDeliberate ||= !/^[\xc4-\xdf][\x85\x91-\x99\xa0\xab\xae\xbb]$/.test(run);
  }
  if (stray === undefined || !isDeliberate) return;
  const before = bytes.toString('utf8', 0, stray);
  throw new PluginError(
    'CONFIG_INVALID',
    'This character is not UTF-8, though others in the file are.',
    {
      ...new SourceText(before, file).at(before.length),
      fix: 'Type it again, and save the file as UTF-8. If all of the file is in another code page, convert it.',
    },
  );
}
