import { readFileSync } from 'node:fs';
import source from './source.js';

try {
  // ready() rejects while the key is missing or invalid, which is what publishing mends.
  await source.ready().catch(() => {});
  const { revision } = source.readDocument();
  await source.writeDocument(readFileSync(process.argv[2], 'utf8'), revision);
} finally {
  await source.close();
}
