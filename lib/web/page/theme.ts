import { signal } from '@preact/signals';

const system = matchMedia('(prefers-color-scheme: dark)');

export const dark = signal(false);

function apply(): void {
  const theme = localStorage.getItem('theme') ?? (system.matches ? 'dark' : 'light');
  // First the page, since those who draw on a canvas read their colours from it.
  document.documentElement.dataset.theme = theme;
  dark.value = theme === 'dark';
}
apply();
system.addEventListener('change', apply);

/** Coming back to the system's theme means following the system again. */
export function toggleTheme(): void {
  if (dark.value === system.matches) localStorage.setItem('theme', dark.value ? 'light' : 'dark');
  else localStorage.removeItem('theme');
  apply();
}

export function themeValue(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}
