const namespaces = new WeakMap<object, object>();

export function isNamespace(value: unknown): boolean {
  return (value as { [Symbol.toStringTag]?: unknown } | null)?.[Symbol.toStringTag] === 'Module';
}

/** Whether these are the exports of an ES module, native or compiled. */
export function isEsModule(value: unknown): boolean {
  if (Object(value) !== value) return false;
  return isNamespace(value) || Boolean((value as { __esModule?: unknown }).__esModule);
}

/** Marks a native namespace so that compiled code does not wrap it in a second `default`. */
export function markedNamespace(exports: object): object {
  if ('__esModule' in exports) return exports;
  let view = namespaces.get(exports);
  if (!view) namespaces.set(exports, (view = liveView(exports)));
  return view;
}

/** CommonJS as Node shows it to an ES module: `default` is module.exports, whatever that holds. */
export function commonJsNamespace(exports: unknown): object {
  const view = liveView(Object(exports) === exports ? (exports as object) : {});
  return Object.defineProperty(view, 'default', { value: exports, enumerable: true });
}

function liveView(exports: object): object {
  const view = Object.create(null) as object;
  for (const name of Object.keys(exports)) {
    const get = (): unknown => Reflect.get(exports, name);
    Object.defineProperty(view, name, { get, enumerable: true, configurable: true });
  }
  return Object.defineProperty(view, '__esModule', { value: true, enumerable: false });
}
