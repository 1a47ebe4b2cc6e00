// A thread of the child's. It goes on when the plugin blocks the main thread, and ends the process
// when the host is gone or the memory limit is passed.
import { Socket } from 'node:net';
import { workerData } from 'node:worker_threads';

const { fd, limit } = workerData as { fd: number; limit: number };

/** In milliseconds. A plugin can fill some tens of megabytes in that time. */
const MEMORY_CHECK = 20;

function end(): void {
  // The negative number takes in the processes that the plugin has started.
  process.kill(process.platform === 'win32' ? process.pid : -process.pid, 'SIGKILL');
}

// The system closes the other end with the host, however that ends.
const host = new Socket({ fd }).on('error', end).on('close', end).resume();

if (limit > 0) {
  setInterval(() => {
    if (process.memoryUsage.rss() > limit) host.write('memory', end);
  }, MEMORY_CHECK);
}
