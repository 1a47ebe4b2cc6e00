import type { Runtime } from '../composition/runtime';

export interface Instance<T> {
  /** Undefined if it was asked for from inside the runtime's current task, which cannot wait. */
  readonly object: T | undefined;
  release(): Promise<void>;
}

/**
 * Creates a unique instance, and calls `begin` as soon as it has started. That is how it gets its
 * arguments, since an extension's constructor is called by the runtime.
 */
export async function createInstance<T extends object>(
  runtime: Runtime,
  type: new () => T,
  begin: (object: T) => void = () => {},
): Promise<Instance<T>> {
  const extension = await runtime.create(type, { unique: true });
  const object = extension.object as T;
  const release = async (): Promise<void> => {
    if (extension.state === 'released') return;
    // A runtime that is stopping refuses, and releases it in its own time.
    await runtime.release(extension).catch(() => runtime.idle());
  };
  if (extension.state === 'started') {
    begin(object);
    return { object, release };
  }

  const stops = (['started', 'released'] as const).map((name) =>
    runtime.on(name, (event) => {
      if (event.extension !== extension) return;
      for (const stop of stops) stop();
      if (name === 'started') begin(object);
    }),
  );
  return { object: undefined, release };
}
