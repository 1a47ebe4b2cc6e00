/**
 * An instance that was created by hand and has this key outlasts the others when the runtime
 * stops, together with what it holds. That is how a logger sees the shutdown.
 */
export const STOPS_LAST = Symbol.for('plugin-block.stops-last');
