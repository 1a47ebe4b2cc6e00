import { useLayoutEffect } from 'preact/hooks';

export type KeyMap = Record<string, (() => unknown) | undefined>;

/** Such as "f", "Alt+ArrowUp" or "Mod+Shift+z", where Mod is Ctrl or Cmd. */
function nameOf(event: KeyboardEvent): string {
  if (event.ctrlKey || event.metaKey) {
    return `Mod+${event.shiftKey ? 'Shift+' : ''}${event.key.toLowerCase()}`;
  }
  return event.altKey ? `Alt+${event.key}` : event.key;
}

/** Runs the action for the event's key, if there is one and nobody has taken the key yet. */
export function handleKey(event: KeyboardEvent, keys: KeyMap): void {
  const action = keys[nameOf(event)];
  if (!action || event.defaultPrevented || event.isComposing) return;
  event.preventDefault();
  action();
}

/** Keys for the whole page. A field keeps all but Escape and Ctrl+S for itself. */
export function useKeys(keys: KeyMap): void {
  useLayoutEffect(() => {
    const listener = (event: KeyboardEvent): void => {
      if (document.querySelector('dialog[open]')) return;
      const target = event.composedPath()[0] as HTMLElement;
      const typing =
        target.isContentEditable || target.matches('input:not([type=checkbox]), textarea, select');
      const leave = (): void =>
        (document.querySelector<HTMLElement>('.list') ?? document.querySelector('main'))?.focus();
      handleKey(event, { Escape: leave, ...(typing ? { 'Mod+s': keys['Mod+s'] } : keys) });
    };
    document.addEventListener('keydown', listener);
    return () => document.removeEventListener('keydown', listener);
  });
}
