// What the host, the child and its watchdog thread agree on.

/** The child's descriptors, after the three standard ones. */
export const CHANNEL_FD = 3;
export const WATCHDOG_FD = 4;

/** The number under which the child serves itself. Plugins and services have higher ones. */
export const CHILD = 0;
