/** Whether these are the exports of an ES module, native or compiled. */
export function isEsModule(value: unknown): boolean {
  if (Object(value) !== value) return false;
  const marks = value as { [Symbol.toStringTag]?: unknown; __esModule?: unknown };
  return marks[Symbol.toStringTag] === 'Module' || Boolean(marks.__esModule);
}
