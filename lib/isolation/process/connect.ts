import { Socket } from 'node:net';
import { Worker } from 'node:worker_threads';
import { MEGABYTE } from '../channel/limits';
import { Peer } from '../channel/peer';
import { serve } from '../channel/stand-in';
import { CHANNEL_FD, CHILD, WATCHDOG_FD } from './protocol';

/** The child's side of a PluginProcess. The host's requests go to what `methodsFor` returns. */
export function connectToHost(methodsFor: (host: Peer) => object): void {
  // Taken out, so that a plugin that reads its command line finds none.
  const [megabytes] = process.argv.splice(2);
  new Worker(require.resolve('../watchdog'), {
    workerData: { fd: WATCHDOG_FD, limit: Number(megabytes) * MEGABYTE },
    // Whatever Node is told to load first has no business in this thread.
    execArgv: [],
    env: {},
  }).unref();

  // A plugin may replace it.
  const exit = process.exit.bind(process);
  const channel = new Socket({ fd: CHANNEL_FD, allowHalfOpen: true });
  const host = new Peer(channel, { name: 'the host', onNonsense: () => exit(1) });
  const methods = { ...methodsFor(host), ping: () => process.memoryUsage.rss() };
  host.served.set(CHILD, serve('the process', methods, Object.keys(methods)));

  const leave = (): void => {
    process.stdout.write('', () => process.stderr.write('', () => exit(0)));
  };
  channel.on('end', leave).on('error', leave);
  // Calls that were answered in the turn in which the process ends still get their answers.
  process.on('exit', () => host.flush());
}
