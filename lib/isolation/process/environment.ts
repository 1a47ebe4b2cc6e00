import { registerSecret } from '../../core/secrets';

/** The `isolate` key, with its defaults filled in. */
export interface ProcessSettings {
  readonly group?: string | undefined;
  /** Megabytes. */
  readonly memory?: number | undefined;
  readonly callTimeout: number;
  readonly env: readonly string[];
}

/** By name and not by prefix: NODE_AUTH_TOKEN is a password. */
const NEEDED = new Set(
  [
    // The system, and Windows
    'PATH HOME TMPDIR TMP TEMP LD_LIBRARY_PATH DYLD_LIBRARY_PATH',
    'SYSTEMROOT SYSTEMDRIVE WINDIR COMSPEC PATHEXT USERPROFILE',
    // The locale and the terminal
    'LANG LANGUAGE TZ TERM NO_COLOR FORCE_COLOR',
    // Node
    'NODE_ENV NODE_OPTIONS NODE_PATH NODE_DEBUG NODE_ICU_DATA NODE_NO_WARNINGS UV_THREADPOOL_SIZE',
    'NODE_PRESERVE_SYMLINKS NODE_COMPILE_CACHE NODE_EXTRA_CA_CERTS NODE_USE_SYSTEM_CA',
    'OPENSSL_CONF SSL_CERT_FILE SSL_CERT_DIR',
    // This package
    'PLUGIN_BLOCK_CACHE XDG_CACHE_HOME LOCALAPPDATA SWC_NATIVE_BINDING_CACHE',
  ].flatMap((names) => names.split(' ')),
);

/** A shorter value is a switch or a level, and masking it would garble every message. */
const SHORTEST_SECRET = 8;

export function childEnvironment({ env: names }: ProcessSettings): NodeJS.ProcessEnv {
  const env: NodeJS.ProcessEnv = {};
  for (const [name, value] of Object.entries(process.env)) {
    if (NEEDED.has(name.toUpperCase()) || name.startsWith('LC_')) env[name] = value;
  }
  for (const name of names) {
    const value = Object.hasOwn(process.env, name) ? process.env[name] : undefined;
    if (value === undefined || name in env) continue;
    env[name] = value;
    if (value.length >= SHORTEST_SECRET) registerSecret(value);
  }
  // The host has the debugger's port.
  env.NODE_OPTIONS &&= env.NODE_OPTIONS.replace(/(^|\s)--inspect(-port\s+\S+|\S*)/g, '');
  if (process.versions.electron) env.ELECTRON_RUN_AS_NODE = '1';
  return env;
}

/** Flags that change how modules load or warnings show. `--env-file` and `--require` would leak. */
const PASSED_FLAG =
  /^--(conditions=|preserve-symlinks$|enable-source-maps$|no-warnings$|no-deprecation$|disable-warning=|unhandled-rejections=|stack-trace-limit=|use-\w+-ca$|(no-)?experimental-(strip-types|transform-types|require-module|detect-module|vm-modules|wasm-modules|sqlite|websocket)$)/;

export function childFlags({ memory }: ProcessSettings): string[] {
  const flags = process.execArgv.flatMap((flag, index, all) => {
    if (flag === '-C' || flag === '--conditions') return `--conditions=${all[index + 1]}`;
    return PASSED_FLAG.test(flag) ? flag : [];
  });
  // Otherwise V8 would let garbage grow past the limit before it collects it.
  if (memory !== undefined) flags.push(`--max-old-space-size=${Math.ceil(memory)}`);
  return flags;
}
