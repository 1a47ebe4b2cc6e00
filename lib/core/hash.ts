import { crc32 } from 'node:zlib';

/** Tells one text from its edits. zlib loads and runs in a fraction of the time that crypto takes. */
export function hashOf(content: string | Uint8Array): string {
  return `${crc32(content).toString(36)}-${content.length.toString(36)}`;
}
