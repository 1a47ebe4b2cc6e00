import { readFileSync } from 'node:fs';
import { describeCause, PluginError } from '../core/errors';
import type { EtcdConfigurationSourceOptions as Options } from '../etcd/options';
import { EtcdConfigurationSource } from '../etcd/source';

/** Certificates and a login come from etcdctl's variables, which keeps them out of `ps`. */
export function openEtcd(
  options: Pick<Options, 'key' | 'localCopy'> & { endpoints: string },
): EtcdConfigurationSource {
  const tls = options.endpoints.includes('http://') ? undefined : readTls();
  return new EtcdConfigurationSource({ ...options, tls, credentials: readCredentials() });
}

function readTls(): Options['tls'] {
  const [ca, cert, key] = ['ETCDCTL_CACERT', 'ETCDCTL_CERT', 'ETCDCTL_KEY'].map(readFileNamedIn);
  return (ca ?? cert ?? key) && { ca, cert, key };
}

function readFileNamedIn(variable: string): Buffer | undefined {
  const file = process.env[variable];
  try {
    return file ? readFileSync(file) : undefined;
  } catch (cause) {
    const reason = `The file in ${variable} cannot be read: ${describeCause(cause)}`;
    const fix = 'Set it to the path of a PEM file, or unset it.';
    throw new PluginError('INVALID_ARGUMENT', reason, { culprit: variable, fix, cause });
  }
}

function readCredentials(): Options['credentials'] {
  const { ETCDCTL_USER: user, ETCDCTL_PASSWORD: password } = process.env;
  if (!user) return undefined;
  if (password) return { username: user, password };
  const [, username, rest] = /^([^:]+):(.+)$/s.exec(user) ?? [];
  if (username && rest) return { username, password: rest };
  throw new PluginError('INVALID_ARGUMENT', 'ETCDCTL_USER is set, but there is no password.', {
    culprit: 'ETCDCTL_USER',
    fix: 'Set ETCDCTL_PASSWORD, or write ETCDCTL_USER=name:password.',
  });
}
