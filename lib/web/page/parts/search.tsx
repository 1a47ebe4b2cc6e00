import type { Signal } from '@preact/signals';
import type { VNode } from 'preact';
import { handleKey, type KeyMap } from './keys';

interface SearchBoxProps {
  query: Signal<string>;
  /** What a search looks at. */
  title: string;
  /** Keys besides Escape, which clears the box. */
  keys?: KeyMap;
}

export function SearchBox({ query, title, keys }: SearchBoxProps): VNode {
  return (
    <input
      data-search
      type="search"
      aria-label="Search"
      placeholder="Search"
      title={title}
      value={query.value}
      onInput={(event) => (query.value = event.currentTarget.value)}
      onKeyDown={(event) =>
        handleKey(event, { ...keys, Escape: query.value ? () => (query.value = '') : undefined })
      }
    />
  );
}
