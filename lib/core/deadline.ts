/** Node fires a timer at once if its delay is longer than this. */
export const LONGEST_DELAY = 2 ** 31 - 1;

/** Settles as `pending` does, or as `late` does once the time is up. */
export function race<T>(
  pending: PromiseLike<T>,
  milliseconds: number,
  late: () => T,
  { keepAlive = true } = {},
): Promise<T> {
  let timer: NodeJS.Timeout;
  const expired = new Promise<void>((resolve) => {
    timer = setTimeout(resolve, Math.min(milliseconds, LONGEST_DELAY));
    if (!keepAlive) timer.unref();
  });
  return Promise.race([pending, expired.then(late)]).finally(() => clearTimeout(timer));
}
