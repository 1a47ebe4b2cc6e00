import type { Path } from './protocol';

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function hasVariable(value: unknown): boolean {
  return typeof value === 'string' && value.includes('${');
}

/** A position in a configuration as it was typed. Nothing need be there. */
export class Place {
  constructor(
    readonly value: unknown,
    readonly path: Path = [],
  ) {}

  /** One of our own keys, which may have been written in any letter case. */
  at(key: string): Place {
    return this.exactly(this.keys.find((own) => own.toLowerCase() === key.toLowerCase()) ?? key);
  }

  exactly(key: string | number): Place {
    const holder = Object(this.value) as Record<string | number, unknown>;
    const present = typeof this.value === 'object' && Object.hasOwn(holder, key);
    return new Place(present ? holder[key] : undefined, [...this.path, key]);
  }

  get keys(): string[] {
    return isMapping(this.value) ? Object.keys(this.value) : [];
  }

  get items(): Place[] {
    return Array.isArray(this.value) ? this.value.map((_, index) => this.exactly(index)) : [];
  }

  /** Empty unless it holds a single value. */
  get text(): string {
    return this.value == null || typeof this.value === 'object' ? '' : String(this.value);
  }

  get isOff(): boolean {
    return /^(false|no|off)$/i.test(this.text);
  }

  contains(path: Path | undefined): boolean {
    return path !== undefined && this.path.every((key, index) => key === path[index]);
  }
}
