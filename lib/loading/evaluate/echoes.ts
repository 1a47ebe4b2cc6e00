// When CommonJS throws beneath an ES module, Node may reject further promises with that error,
// which nobody can reach. A listener for `unhandledRejection` would keep the process alive, but the
// host's own listeners would hear of it too. So the event is held back for a moment.

const echoes = new Set<unknown>();
let importsUnderWay = 0;
let restore: (() => void) | undefined;

/** Call with an error that Node has thrown from loading a module, and that is being handled. */
export function absorbEcho(error: unknown): void {
  echoes.add(error);
  setImmediate(stopIfIdle);
  if (restore) return;
  const { emit } = process;
  const filter = function (this: unknown, ...event: unknown[]): unknown {
    const isEcho = event[0] === 'unhandledRejection' && echoes.has(event[1]);
    return isEcho || Reflect.apply(emit, this, event);
  } as typeof emit;
  process.emit = filter;
  restore = () => {
    if (process.emit === filter) process.emit = emit;
  };
}

/** An import that is under way may repeat the error of another. */
export async function expectingEchoes<T>(importing: Promise<T>): Promise<T> {
  importsUnderWay++;
  try {
    return await importing;
  } catch (error) {
    absorbEcho(error);
    throw error;
  } finally {
    importsUnderWay--;
    if (restore) setImmediate(stopIfIdle);
  }
}

function stopIfIdle(): void {
  if (importsUnderWay > 0) return;
  echoes.clear();
  restore?.();
  restore = undefined;
}
