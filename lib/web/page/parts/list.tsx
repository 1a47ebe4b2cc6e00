import type { ComponentChildren, VNode } from 'preact';
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { handleKey, type KeyMap } from './keys';

/** The height of `.list [role=option]`. */
const ROW = 26;

interface Props<T> {
  label: string;
  items: readonly T[];
  selected: string | undefined;
  onSelect(item: T): void;
  keys?: KeyMap;
  children(item: T): ComponentChildren;
}

/** One tab stop, moved by arrows. Only the rows in sight exist, so its length costs nothing. */
export function List<T extends { key: string }>(props: Props<T>): VNode {
  const { items } = props;
  const id = useId();
  const box = useRef<HTMLDivElement>(null);
  const [top, setTop] = useState(0);
  const index = items.findIndex((item) => item.key === props.selected);

  useLayoutEffect(() => {
    const element = box.current!;
    if (index >= 0) {
      const least = (index + 1) * ROW - element.clientHeight;
      element.scrollTop = Math.min(index * ROW, Math.max(element.scrollTop, least));
    }
    setTop(element.scrollTop);
  }, [index, items.length]);

  // A change of view may have taken away what had the focus.
  useLayoutEffect(() => {
    if (document.activeElement === document.body) box.current!.focus();
  }, []);

  const goTo = (target: number) => () => {
    const item = items[Math.max(0, Math.min(items.length - 1, target))];
    if (item) props.onSelect(item);
  };
  const keys = {
    ArrowDown: goTo(index + 1),
    ArrowUp: goTo(index - 1),
    PageDown: goTo(index + 20),
    PageUp: goTo(index - 20),
    Home: goTo(0),
    End: goTo(Infinity),
    ...props.keys,
  };

  const first = Math.max(0, Math.floor(top / ROW) - 10);
  const rows = items.slice(
    first,
    first + Math.ceil(Math.max(screen.height, innerHeight) / ROW) + 20,
  );
  return (
    <div
      ref={box}
      class="list"
      role="listbox"
      tabIndex={0}
      aria-label={props.label}
      aria-activedescendant={index < 0 ? undefined : `${id}-${index}`}
      onScroll={(event) => setTop(event.currentTarget.scrollTop)}
      onKeyDown={(event) => handleKey(event, keys)}
    >
      <div style={{ height: `${items.length * ROW}px`, paddingTop: `${first * ROW}px` }}>
        {rows.map((item, offset) => (
          <div
            key={item.key}
            id={`${id}-${first + offset}`}
            role="option"
            aria-selected={first + offset === index}
            aria-posinset={first + offset + 1}
            aria-setsize={items.length}
            onClick={() => props.onSelect(item)}
          >
            {props.children(item)}
          </div>
        ))}
      </div>
    </div>
  );
}
