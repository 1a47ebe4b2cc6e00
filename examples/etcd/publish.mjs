import { readFileSync } from 'node:fs';
import { openSource } from './source.js';

// It runs no plugin, so it must not replace the local copy of a process that does.
const source = openSource({ localCopy: false });
try {
  // ready() rejects while the key is missing or invalid, which is what publishing mends.
  await source.ready().catch(() => {});
  const { revision } = source.readDocument();
  await source.writeDocument(readFileSync(process.argv[2], 'utf8'), revision);
} finally {
  await source.close();
}
