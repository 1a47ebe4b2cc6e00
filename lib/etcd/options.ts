import { PluginError } from '../core/errors';
import { registerSecret } from '../core/secrets';
import { isRecord } from '../core/values';
import { didYouMean, listOf } from '../core/wording';

/** Certificates, as their text and not as paths. */
export interface EtcdTlsOptions {
  /** The PEM text of the authority that signed etcd's certificate. The default is Node's list. */
  ca?: string | Uint8Array;
  /** The PEM text of a client certificate. */
  cert?: string | Uint8Array;
  /** The PEM text of the private key of `cert`. */
  key?: string | Uint8Array;
}

/** How to reach the key, and how to read it. */
export interface EtcdConfigurationSourceOptions {
  /** Servers of one cluster, as `http://host:port` or `https://host:port`. */
  endpoints: string | readonly string[];
  /** The key whose value is the text of a configuration file. */
  key: string;
  /** The default is `json` for a key that ends in `.json`, and otherwise `yaml`. */
  format?: 'yaml' | 'json';
  /** Where paths and package names resolve from. The default is the working directory. */
  baseDirectory?: string;
  /** For `https` endpoints. */
  tls?: EtcdTlsOptions;
  /** For a cluster that has authentication turned on. */
  credentials?: { username: string; password: string };
  /** The file that keeps the last value that was applied, or `false`. The default is in the cache folder. */
  localCopy?: string | false;
  /** How long one request may take, in milliseconds. The default is 5,000. */
  timeout?: number;
  /** The name under which this process reports what it has applied. Without it, it only reads. */
  member?: string;
}

/** What it takes to reach the key. */
export interface Access {
  readonly endpoints: readonly string[];
  readonly key: string;
  readonly tls: EtcdTlsOptions | undefined;
  readonly credentials: EtcdConfigurationSourceOptions['credentials'];
  readonly timeout: number;
}

const optionNames = [
  'endpoints',
  'key',
  'format',
  'baseDirectory',
  'tls',
  'credentials',
  'localCopy',
  'timeout',
  'member',
];
const LONGEST_NAME = 253;
const usage = "Write { endpoints: 'https://etcd.example.com:2379', key: '/my-app/config' }.";

function reject(reason: string, fix = usage): never {
  throw new PluginError('INVALID_ARGUMENT', `EtcdConfigurationSource: ${reason}.`, {
    culprit: 'EtcdConfigurationSource',
    fix,
  });
}

function isText(value: unknown): value is string {
  return typeof value === 'string' && value !== '';
}

function isName(text: string): boolean {
  return text.trim() !== '' && text.length <= LONGEST_NAME && !/[\p{Cc}\p{Cs}]/u.test(text);
}

/** A misspelt `tls` or `credentials` must not end in a connection without them. */
function assertKeys(value: unknown, subject: string, known: readonly string[]): void {
  if (!isRecord(value)) reject(`${subject} must be an object with ${listOf(known)}`);
  for (const key of Object.keys(value)) {
    if (known.includes(key)) continue;
    reject(
      `there is no "${key}" in ${subject}`,
      didYouMean(key, known) ?? `Use ${listOf(known, 'or')}.`,
    );
  }
}

export function checkOptions(options: EtcdConfigurationSourceOptions): Access {
  assertKeys(options, 'the options', optionNames);
  const { key, format, tls, credentials, localCopy, member, timeout = 5000 } = options;
  if (!isText(key)) reject('key must name the key that holds the configuration');
  if (format !== undefined && format !== 'yaml' && format !== 'json') {
    reject('format must be yaml or json', 'Code is never read from etcd.');
  }
  if (localCopy !== undefined && localCopy !== false && !isText(localCopy)) {
    reject('localCopy must be a path or false', 'Leave it out to use the cache folder.');
  }
  if (typeof timeout !== 'number' || !(timeout > 0 && timeout < 2 ** 30)) {
    reject('timeout must be a positive number of milliseconds', 'Leave it out to wait 5 seconds.');
  }
  if (member !== undefined && !(isText(member) && isName(member))) {
    reject(
      `member must be a name of 1 to ${LONGEST_NAME} characters, on one line`,
      'Give each process a name of its own, such as os.hostname(), or leave it out.',
    );
  }
  if (credentials !== undefined) {
    assertKeys(credentials, 'credentials', ['username', 'password']);
    if (!isText(credentials.username) || !isText(credentials.password)) {
      reject('credentials need a username and a password', 'Check that their variables are set.');
    }
    registerSecret(credentials.password);
  }
  if (tls !== undefined) checkTls(tls);
  return { endpoints: checkEndpoints(options), key, tls, credentials, timeout };
}

function checkTls(tls: EtcdTlsOptions): void {
  assertKeys(tls, 'tls', ['ca', 'cert', 'key']);
  for (const [name, pem] of Object.entries(tls) as [string, unknown][]) {
    const text = ArrayBuffer.isView(pem) ? Buffer.from(pem as Uint8Array).toString() : pem;
    if (text === undefined || (isText(text) && text.includes('-----BEGIN '))) continue;
    reject(
      `tls.${name} is not PEM text`,
      "Give a file's content, not its path: readFileSync(path).",
    );
  }
  if ((tls.cert === undefined) !== (tls.key === undefined)) {
    reject('tls.cert and tls.key go together', 'Give both, or neither.');
  }
}

function checkEndpoints({ endpoints, tls }: EtcdConfigurationSourceOptions): string[] {
  // A list with commas is how ETCDCTL_ENDPOINTS is written.
  const given: readonly unknown[] = isText(endpoints) ? endpoints.split(',') : endpoints;
  if (!Array.isArray(given) || given.length === 0) reject('endpoints must say where etcd is');

  const urls = given.map((endpoint, index) => {
    // The text is not shown, as it may hold a password.
    const subject = `endpoint ${index + 1}`;
    const text = isText(endpoint) ? endpoint.trim() : '';
    const full = text.includes('://') ? text : `${tls ? 'https' : 'http'}://${text}`;
    if (!URL.canParse(full)) reject(`${subject} is not a URL`);
    const { protocol, hostname, port, pathname, username, password } = new URL(full);
    if (username || password) reject(`${subject} holds a user name`, 'Use the option credentials.');
    if (!/^https?:$/.test(protocol) || pathname !== '/') {
      reject(`${subject} is not of the form http://host:port or https://host:port`);
    }
    if (tls && protocol === 'http:') {
      reject(`tls is given, but ${subject} is http`, 'Write https://, or take tls out.');
    }
    // URL drops a port that is its scheme's default.
    return `${protocol}//${hostname}:${port || (/:(\d+)\/?$/.exec(full)?.[1] ?? 2379)}`;
  });
  if (new Set(urls.map((url) => url.startsWith('https:'))).size > 1) {
    reject('the endpoints mix http and https', 'Use https for all of them.');
  }
  return [...new Set(urls)];
}
