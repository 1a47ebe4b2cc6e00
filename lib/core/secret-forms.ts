import { inspect } from 'node:util';

/** A shorter part of a value is a switch or a label, and masking it would garble messages. */
const SHORTEST_PART = 8;

/** A secret, and the parts of it that a program is likely to take out and show alone. */
export function partsOf(secret: string): string[] {
  const password = /^\s*[a-z][\w+.:-]*:\/\/[^:/@]*:(.+)@/is.exec(secret)?.[1];
  const named = secret.matchAll(/(?:pass|pwd|secret|token|key|sig)\w*\s*=\s*([^;&\s]+)/gi);
  const passwords = [password ?? '', ...Array.from(named, (match) => match[1]!)];
  const pieces = [...secret.split(/\r?\n|\\n/), ...secret.split(','), ...textsOfJson(secret)];
  return [
    secret,
    ...passwords.flatMap((each) => [each, percentDecoded(each)]),
    ...pieces.filter((piece) => piece.trim().length >= SHORTEST_PART),
  ].filter((part) => part.trim() !== '');
}

/** As Node writes a text: in JSON, through `console.log`, and in the parts of a URL. */
export function spellingsOf(text: string): string[] {
  return [text, text.trim()].flatMap((each) => {
    const json = (value: string): string => JSON.stringify(value).slice(1, -1);
    // The round trip mends a lone surrogate, which would throw.
    const wellFormed = Buffer.from(each).toString();
    // With all three kinds of quote in it, inspect takes single ones and escapes them.
    const inspected = inspect(`"\`'${each}`, { breakLength: Infinity }).slice(5, -1);
    return [
      each,
      json(each),
      json(json(each)),
      inspected,
      inspected.replaceAll("\\'", "'"),
      encodeURIComponent(wellFormed),
      Object.assign(new URL('http://host'), { password: each }).password,
      new URLSearchParams({ x: each }).toString().slice(2),
    ];
  });
}

/** As a Buffer is printed, and as it stands anywhere in base64, such as a Basic header. */
export function encodingsOf(text: string): string[] {
  const bytes = Buffer.from(text);
  if (bytes.length < SHORTEST_PART) return [];
  const shifted = [1, 2].map((skipped) => {
    const rest = bytes.subarray(skipped);
    return rest.toString('base64', 0, rest.length - (rest.length % 3));
  });
  return [bytes.toString('hex'), bytes.toString('base64'), ...shifted];
}

function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function textsOfJson(text: string): string[] {
  const texts: string[] = [];
  if (!/^\s*[[{]/.test(text)) return texts;
  try {
    JSON.parse(
      text,
      (_, value: unknown) => (typeof value === 'string' && texts.push(value), value),
    );
  } catch {
    // It only starts like JSON.
  }
  return texts;
}
