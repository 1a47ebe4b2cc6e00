import { createHash } from 'node:crypto';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { packed, run, writeAll } from './support';

export type Release = { name: string; version: string; code: string; [field: string]: unknown };

/** Serves these releases as a package registry does, so that real package managers can install them. */
export async function startRegistry(releases: Release[]) {
  const bodies = new Map<string, string | Buffer>();
  const server = createServer((request, response) => {
    const body = bodies.get(decodeURIComponent(request.url!));
    response.writeHead(body ? 200 : 404, { 'content-type': 'application/json' }).end(body ?? '{}');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

  const versions = new Map<string, object>();
  for (const { code, ...manifest } of releases) {
    const { name, version } = manifest;
    const folder = fs.mkdtempSync(join(packed().scratch, 'release-'));
    writeAll(join(folder, 'package'), {
      'package.json': JSON.stringify(manifest),
      'index.js': code,
    });
    run(folder, 'tar', '-czf', 'package.tgz', 'package');
    const bytes = fs.readFileSync(join(folder, 'package.tgz'));
    const path = `/${name}/-/${name.split('/').at(-1)}-${version}.tgz`;
    const integrity = `sha512-${createHash('sha512').update(bytes).digest('base64')}`;
    const dist = { tarball: url + path, integrity };
    versions.set(name, { ...versions.get(name), [version]: { ...manifest, dist } });
    const all = versions.get(name)!;
    // Yarn takes no release without a date.
    const time = Object.fromEntries(Object.keys(all).map((each) => [each, '2020-01-01T00:00:00Z']));
    const listing = { name, 'dist-tags': { latest: version }, versions: all, time };
    bodies.set(path, bytes).set(`/${name}`, JSON.stringify(listing));
  }
  const close = () => {
    server.closeAllConnections();
    server.close();
  };
  return { url, close };
}
