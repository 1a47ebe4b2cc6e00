import type { VNode } from 'preact';
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { handleKey } from './keys';

export interface Choice {
  value: string;
  note?: string;
  /** Typing these finds it too. */
  keywords?: string;
  /** Only the beginning of a value: picking it goes on to what may follow. */
  partial?: boolean;
}

interface Props {
  value: string;
  choices: readonly Choice[];
  /** Takes the focus when it appears, and shows what fits its value. */
  startsOpen?: boolean;
  onInput(value: string): void;
  onPick?(value: string): void;
  onBlur?(): void;
  /** For the text field itself. */
  attributes?: object;
}

/** A text field that suggests values, and takes any other too. */
export function Picker(props: Props): VNode {
  const { value, choices, startsOpen, onInput, onPick, onBlur, attributes } = props;
  const input = useRef<HTMLInputElement>(null);
  const id = useId();
  const list = useRef<HTMLUListElement>(null);
  // Undefined while closed. Opened on a value that is there already, it shows every choice.
  const [filter, setFilter] = useState(startsOpen ? value : undefined);
  const [active, setActive] = useState(-1);

  const words = filter?.toLowerCase().split(/\s+/);
  const shown = words
    ? choices
        .filter(({ value, keywords = '' }) =>
          words.every((word) => `${value} ${keywords}`.toLowerCase().includes(word)),
        )
        .filter((choice) => choice.value !== filter)
        .slice(0, 100)
    : [];
  useLayoutEffect(() => {
    list.current?.children[active]?.scrollIntoView({ block: 'nearest' });
  }, [active]);

  useLayoutEffect(() => void (startsOpen && input.current!.focus()), []);

  const show = (text: string | undefined): void => {
    setFilter(text);
    setActive(-1);
  };
  const pick = (choice: Choice): void => {
    show(choice.partial ? choice.value : undefined);
    (onPick && !choice.partial ? onPick : onInput)(choice.value);
  };
  const chosen = shown[active];
  const keys = {
    ArrowDown: () => {
      setFilter(filter ?? '');
      setActive(Math.max(0, Math.min(active + 1, shown.length - 1)));
    },
    ArrowUp: () => setActive(Math.max(active - 1, -1)),
    Enter: chosen && (() => pick(chosen)),
    Escape: shown.length > 0 ? () => show(undefined) : undefined,
  };

  return (
    <div class="picker">
      <input
        {...attributes}
        ref={input}
        type="text"
        role="combobox"
        autocomplete="off"
        spellcheck={false}
        aria-autocomplete="list"
        aria-controls={id}
        aria-expanded={shown.length > 0}
        aria-activedescendant={chosen && `${id}-${active}`}
        value={value}
        onClick={() => show('')}
        onInput={(event) => {
          show(event.currentTarget.value);
          onInput(event.currentTarget.value);
        }}
        onBlur={() => {
          show(undefined);
          onBlur?.();
        }}
        onKeyDown={(event) => {
          handleKey(event, keys);
          if (event.key === 'Enter' && !chosen) show(undefined);
        }}
      />
      <ul
        ref={list}
        id={id}
        role="listbox"
        aria-label="Suggestions"
        tabIndex={-1}
        hidden={shown.length === 0}
        onMouseDown={(event) => event.preventDefault()}
      >
        {shown.map((choice, index) => (
          <li
            id={`${id}-${index}`}
            role="option"
            aria-selected={index === active}
            onClick={() => pick(choice)}
          >
            <code>{choice.value}</code>
            <small>{choice.note}</small>
          </li>
        ))}
      </ul>
    </div>
  );
}
