/** Plugins that tests write call `log(…)`, and wait at `gate(name)` until that is opened. */
export function stage() {
  const log = [];
  const gates = new Map();
  const gateOf = (name) => {
    if (!gates.has(name)) {
      let open;
      gates.set(name, { promise: new Promise((resolve) => (open = resolve)), open });
    }
    return gates.get(name);
  };
  Object.assign(globalThis, {
    log: (line) => void log.push(line),
    gate: (name) => gateOf(name).promise,
  });
  return { log, gate: (name) => gateOf(name).promise, open: (name) => gateOf(name).open() };
}
