import { fileURLToPath } from 'node:url';

/** The files of the calls that led to `callee`, nearest first. */
export function callerFiles(callee: (...args: never[]) => unknown, limit: number): string[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  try {
    Error.stackTraceLimit = limit;
    Error.prepareStackTrace = (_, frames) => frames.flatMap((frame) => frame.getFileName() ?? []);
    const holder: { stack?: unknown } = {};
    Error.captureStackTrace(holder, callee);
    const files = Array.isArray(holder.stack) ? (holder.stack as string[]) : [];
    return files.map((file) => (file.startsWith('file:') ? fileURLToPath(file) : file));
  } catch {
    // Error is frozen under --frozen-intrinsics.
    return [];
  } finally {
    Reflect.set(Error, 'prepareStackTrace', prepareStackTrace);
    Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
  }
}
