import { readFileSync } from 'node:fs';

/** Linux queues 16,384 events by default, and some of a full queue may be for other listeners. */
const FLOOD = 1000;

const floodListeners = new Set<() => void>();
let eventsThisTurn = 0;

/** Hears when the kernel may have dropped events. All watchers of a thread share one queue. */
export function onFlood(listener: () => void): () => void {
  floodListeners.add(listener);
  return () => void floodListeners.delete(listener);
}

/** Node reads the whole queue in one turn of the event loop. */
export function countEvent(): void {
  if (eventsThisTurn++ > 0) return;
  setImmediate(() => {
    const isFlood = eventsThisTurn >= FLOOD;
    eventsThisTurn = 0;
    if (isFlood) floodListeners.forEach((listener) => listener());
  });
}

let mounts: string[] | undefined;

/** A folder gets no events for a file that is mounted into it, as Docker and Kubernetes do. */
export function mountPoints(): readonly string[] {
  try {
    return (mounts ??= readFileSync('/proc/self/mountinfo', 'utf8')
      .split('\n')
      .flatMap((line) => line.split(' ')[4] ?? [])
      .map((path) =>
        path.replace(/\\(\d{3})/g, (_, octal: string) => String.fromCharCode(parseInt(octal, 8))),
      ));
  } catch {
    // Not Linux, or not allowed.
    return (mounts = []);
  }
}
