export const MEGABYTE = 2 ** 20;

/** The arguments of one call, or its result. */
export const MAX_MESSAGE_BYTES = 64 * MEGABYTE;

/** The calls of one plugin that have no answer yet, and their arguments taken together. */
export const MAX_OPEN_CALLS = 10_000;
export const MAX_OPEN_BYTES = 256 * MEGABYTE;

/** V8 writes deeper values than it can read back, which would look like a damaged message. */
export const MAX_DEPTH = 500;
