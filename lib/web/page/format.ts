const digits = new Intl.NumberFormat('en', { maximumFractionDigits: 2 });

export function count(amount: number, noun: string): string {
  return `${digits.format(amount)} ${noun}${amount === 1 ? '' : 's'}`;
}

export function duration(ms: number): string {
  if (ms >= 120_000) return `${digits.format(ms / 60_000)} min`;
  return ms >= 1000 ? `${digits.format(ms / 1000)} s` : `${ms.toFixed(ms < 10 ? 1 : 0)} ms`;
}

export function quantity(value: number | null | undefined, unit: string | undefined): string {
  if (value == null) return 'n/a';
  if (unit === 'milliseconds') return duration(value);
  if (unit === 'timestamp') return new Date(value).toLocaleTimeString();
  if (unit !== 'bytes') return digits.format(value);
  const power = Math.min(3, Math.floor(Math.log2(Math.max(1, value)) / 10));
  return `${digits.format(value / 1024 ** power)} ${['B', 'KiB', 'MiB', 'GiB'][power]}`;
}
