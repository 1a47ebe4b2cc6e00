export type Class<T = object> = new (...args: never[]) => T;

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === 'function';
}

/** A `class`, or what a compiler that targets ES5 makes of one. */
export function isClass(value: unknown): value is Class {
  if (typeof value !== 'function') return false;
  const prototype = Object.getOwnPropertyDescriptor(value, 'prototype');
  if (!prototype?.value) return false;
  if (!prototype.writable) return true;
  if (Object.prototype.toString.call(value) !== '[object Function]') return false;
  const inherits = Object.getPrototypeOf(Object.getPrototypeOf(prototype.value) ?? {});
  const inheritsMethods = inherits !== null && Object.getPrototypeOf(prototype.value) !== null;
  return inheritsMethods || Object.getOwnPropertyNames(prototype.value).length > 1;
}
