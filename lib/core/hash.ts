let zlib: typeof import('node:zlib') | undefined;

/** Tells one text from its edits. zlib loads and runs in a fraction of the time that crypto takes. */
export function hashOf(content: string | Uint8Array): string {
  zlib ??= require('node:zlib') as typeof import('node:zlib');
  return `${zlib.crc32(content).toString(36)}-${content.length.toString(36)}`;
}
