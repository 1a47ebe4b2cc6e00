const unreachable = 'Check that the server is running and can be reached at that address.';
const unknownHost = 'Check the host name, and that this machine can look it up.';
const tooManyFiles = 'Raise the limit on open files (ulimit -n), or close those not in use.';
const notAllowed = 'Give the process permission for that file, or choose another.';

/** By Node's error code: failures of the machine or the network, which no change of code mends. */
const fixes = new Map([
  ['EADDRINUSE', 'Stop the process that is using that port, or choose another port.'],
  ['EADDRNOTAVAIL', 'Listen on an address that this machine has.'],
  ['ECONNREFUSED', unreachable],
  ['ECONNRESET', unreachable],
  ['ETIMEDOUT', unreachable],
  ['EHOSTUNREACH', unreachable],
  ['ENETUNREACH', unreachable],
  ['ENOTFOUND', unknownHost],
  ['EAI_AGAIN', unknownHost],
  ['ENOENT', 'Create what is missing, or correct its path.'],
  ['EACCES', notAllowed],
  ['EPERM', notAllowed],
  ['EROFS', 'Write to a volume that is not read-only.'],
  ['ENOSPC', 'Make room on the disk.'],
  ['EMFILE', tooManyFiles],
  ['ENFILE', tooManyFiles],
]);

/** Libraries wrap the system's error, as `fetch` does, so a few causes are looked at. */
const MOST_CAUSES = 5;

/** The fix for an error of the operating system; undefined for anything else that was thrown. */
export function systemFixOf(thrown: unknown): string | undefined {
  try {
    let error = thrown;
    for (let depth = 0; error && depth < MOST_CAUSES; depth++) {
      const { code = '', syscall, cause } = error as NodeJS.ErrnoException;
      if (code === 'EACCES' && (syscall === 'listen' || syscall === 'bind')) {
        return 'Choose a port from 1024 up, or give the process permission for this one.';
      }
      if (code === 'ENOSPC' && syscall === 'watch') return 'Raise the limit on watched files.';
      if (fixes.has(code)) return fixes.get(code);
      error = cause;
    }
  } catch {
    // Anything can be thrown, also an object whose getters throw.
  }
  return undefined;
}
