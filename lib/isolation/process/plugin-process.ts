import { type ChildProcess, spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { describeCause, PluginError } from '../../core/errors';
import { Call, Callee } from '../channel/call';
import { Peer } from '../channel/peer';
import { childEnvironment, childFlags, type ProcessSettings } from './environment';
import { Output } from './output';
import { CHANNEL_FD, CHILD, WATCHDOG_FD } from './protocol';

/** How a process ended. */
export interface Death {
  readonly pid: number;
  /** "exited with code 3", to follow "its process". */
  readonly how: string;
  /** Of standard error, masked. */
  readonly lastLines: readonly string[];
  readonly fix: string;
}

type Verdict = Pick<Death, 'how' | 'fix'>;

/** In milliseconds: between two pings, for a child to exit by itself, and for its last output. */
const PULSE = 500;
const EXIT_WAIT = 1000;
const OUTPUT_WAIT = 250;

// A group of its own keeps Ctrl-C from a child that the host still has to drain, and lets the
// processes that it starts be killed with it. Windows does the latter by itself.
const hasGroups = process.platform !== 'win32';

const running = new Set<() => void>();
const killAll = (): void => running.forEach((kill) => kill());

/** One child process, from its start to its end. It knows nothing of what runs in it. */
export class PluginProcess {
  readonly peer: Peer;
  /** Resolves once it is gone, its output is passed on and its open calls are rejected. */
  readonly ended: Promise<Death>;
  /** Called when it answers again after a silence. */
  readonly onAnswer = new Set<() => void>();
  /** Called as `ended` resolves. Unlike those of a promise, these listeners can be taken out. */
  readonly onDeath = new Set<(death: Death) => void>();
  death: Death | undefined;
  /** Resident bytes, as of its last answer to a ping. */
  memory = 0;
  /** False once it is known to be ending. */
  isAlive = true;
  readonly #child: ChildProcess;
  readonly #channel: Socket;
  readonly #pings: Callee;
  #isPinged = false;
  /** Counted in pulses and not by the clock, so that a host that was busy blames nobody. */
  #silence = 0;
  #openRequests = 0;
  #hasExited = false;
  #verdict: Verdict | undefined;
  #deadline: NodeJS.Timeout | undefined;

  /** Throws if the system refuses to start it. */
  constructor(
    readonly name: string,
    readonly settings: ProcessSettings,
  ) {
    const child = (this.#child = start(name, settings));
    const pipes = child.stdio.slice(1) as Socket[];
    const outputs = [new Output(child.stdout!, 'stdout'), new Output(child.stderr!, 'stderr')];
    this.#channel = child.stdio[CHANNEL_FD] as Socket;
    this.#pings = new Callee(name, undefined);
    this.peer = new Peer(this.#channel, {
      name,
      callTimeout: settings.callTimeout,
      onNonsense: () => this.#kill(brokeChannel('wrote something else than a message to')),
    });
    this.#channel.on('close', () => this.#expectExit(brokeChannel('closed')));
    child.stdio[WATCHDOG_FD]!.on('data', () => this.#kill(outOfMemory(settings)));
    child.unref();
    // A broken pipe says nothing that the exit, which follows, does not say better.
    for (const pipe of pipes) pipe.unref().on('error', () => {});
    const pulse = setInterval(() => this.#checkPulse(), PULSE).unref();
    const kill = (): void => this.#signal();
    if (running.add(kill).size === 1) process.on('exit', killAll);

    this.ended = this.#awaitExit().then((exit) => {
      clearInterval(pulse);
      clearTimeout(this.#deadline);
      running.delete(kill);
      if (running.size === 0) process.off('exit', killAll);
      for (const pipe of pipes) pipe.destroy();
      for (const output of outputs) output.flush();
      const death = {
        ...(this.#verdict ?? exit),
        pid: this.pid,
        lastLines: outputs[1]!.lastLines(),
      };
      this.peer.close((label, culprit) => {
        const reason = `${label} got no answer: the process ${death.how}.`;
        const fix = 'The call may have had its effect, so repeat it only if that does no harm.';
        return new PluginError('PLUGIN_UNAVAILABLE', reason, { culprit, fix });
      });
      this.death = death;
      this.onDeath.forEach((listener) => listener(death));
      return death;
    });
    this.#ping();
  }

  get pid(): number {
    return this.#child.pid!;
  }

  /** A call that is sent to a silent process is lost with it; one that is held back is not. */
  get isAnswering(): boolean {
    return this.isAlive && this.#silence === 0;
  }

  /** Calls the child itself. Until the callee's timeout, it may be too busy to answer pings. */
  async request(callee: Callee, method: string, ...args: unknown[]): Promise<unknown> {
    this.#openRequests++;
    try {
      return await this.peer.send(new Call(callee, CHILD, method, args));
    } finally {
      this.#openRequests--;
    }
  }

  /** A request whose outcome does not matter. */
  tell(method: string, ...args: unknown[]): void {
    this.peer.send(new Call(this.#pings, CHILD, method, args)).catch(() => {});
  }

  /** Lets it exit, and kills it if it does not. */
  end(): Promise<Death> {
    if (this.isAlive) {
      this.peer.flush();
      this.#channel.end();
      this.#expectExit({ how: 'was ended', fix: '' });
    }
    return this.ended;
  }

  #awaitExit(): Promise<Verdict> {
    return new Promise((resolve) => {
      this.#child.once('exit', (code, signal) => {
        this.#signal();
        this.#hasExited = true;
        this.isAlive = false;
        const done = (): void => (clearTimeout(timer), resolve(describeExit(code, signal)));
        // A process that it started in another group may hold its pipes open.
        const timer = setTimeout(() => setImmediate(done), OUTPUT_WAIT);
        this.#child.once('close', done);
      });
    });
  }

  #expectExit(otherwise: Verdict): void {
    if (!this.isAlive) return;
    this.isAlive = false;
    this.#child.ref();
    this.#deadline = setTimeout(() => this.#hasExited || this.#kill(otherwise), EXIT_WAIT);
  }

  #kill(verdict: Verdict): void {
    this.#verdict ??= verdict;
    this.isAlive = false;
    this.#child.ref();
    this.#signal();
  }

  #signal(): void {
    // Its number may be another process's by now.
    if (this.#hasExited) return;
    try {
      process.kill(hasGroups ? -this.pid : this.pid, 'SIGKILL');
    } catch {
      // Nothing of it is left.
    }
  }

  #checkPulse(): void {
    if (!this.isAlive) return;
    if (!this.#isPinged) return this.#ping();
    const { callTimeout } = this.settings;
    // The extra pulse lets the call that hangs it reject with TIMEOUT first.
    if (++this.#silence * PULSE < callTimeout + PULSE || this.#openRequests > 0) return;
    this.#kill({
      how: `gave no answer for more than ${callTimeout} ms, and was killed`,
      fix: 'Look for an endless loop, or raise isolate.callTimeout if it computes for so long.',
    });
  }

  #ping(): void {
    this.#isPinged = true;
    this.peer.send(new Call(this.#pings, CHILD, 'ping', [])).then(
      (memory) => {
        const wasSilent = this.#silence > 0;
        this.memory = Number(memory);
        this.#isPinged = false;
        this.#silence = 0;
        if (wasSilent) this.onAnswer.forEach((listener) => listener());
      },
      () => {},
    );
  }
}

function start(name: string, settings: ProcessSettings): ChildProcess {
  const entry = require.resolve('../child');
  const refused = (why: string, cause?: unknown): PluginError =>
    new PluginError('PLUGIN_UNAVAILABLE', `No process could be started for ${name}: ${why}`, {
      culprit: name,
      fix: 'Check the limits on processes, open files and memory, or take out `isolate`.',
      cause,
    });
  let child: ChildProcess;
  try {
    // The name is there for those who read the output of `ps`.
    const args = [...childFlags(settings), entry, String(settings.memory ?? 0), name];
    child = spawn(process.execPath, args, {
      env: childEnvironment(settings),
      stdio: ['ignore', 'pipe', 'pipe', 'pipe', 'pipe'],
      detached: hasGroups,
      windowsHide: true,
    });
  } catch (cause) {
    throw refused(describeCause(cause), cause);
  }
  child.on('error', () => {});
  if (child.pid !== undefined) return child;
  child.stdio?.forEach((pipe) => pipe?.destroy());
  throw refused(`the system refused to run ${process.execPath}.`);
}

function describeExit(code: number | null, signal: string | null): Verdict {
  if (signal === 'SIGKILL') {
    const fix = 'Find out who killed it; the system does so when memory runs out.';
    return { how: 'was ended by SIGKILL', fix };
  }
  const how = signal ? `was ended by ${signal}` : `exited with code ${code}`;
  return { how, fix: 'Correct the plugin: look for an uncaught error, a crash or process.exit.' };
}

function outOfMemory({ memory }: ProcessSettings): Verdict {
  return {
    how: `passed its memory limit of ${memory} MB, and was killed`,
    fix: 'Look for a leak, or raise isolate.memory.',
  };
}

function brokeChannel(what: string): Verdict {
  return {
    how: `${what} its channel, and was killed`,
    fix: `Leave file descriptor ${CHANNEL_FD} alone: it is the channel to the host.`,
  };
}
