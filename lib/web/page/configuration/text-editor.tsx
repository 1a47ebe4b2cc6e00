import { defaultKeymap } from '@codemirror/commands';
import { yaml } from '@codemirror/lang-yaml';
import { HighlightStyle, syntaxHighlighting } from '@codemirror/language';
import { setDiagnostics, type Diagnostic } from '@codemirror/lint';
import { EditorState, type Text } from '@codemirror/state';
import { EditorView, keymap, lineNumbers } from '@codemirror/view';
import { tags } from '@lezer/highlight';
import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Mistake } from '../../protocol';
import { base, draft, locked, replaceText, text, travel } from './draft';

const theme = EditorView.theme({
  '&': { height: '100%', fontSize: '12.5px' },
  '&.cm-focused': { outline: 'none' },
  '.cm-scroller': { fontFamily: 'var(--mono)', lineHeight: '1.6' },
  '.cm-content': { caretColor: 'var(--text)', padding: '10px 0' },
  '.cm-gutters': { background: 'var(--raised)', color: 'var(--muted)', border: 'none' },
  '.cm-lineNumbers .cm-gutterElement': { padding: '0 10px 0 14px' },
  '.cm-tooltip': { background: 'var(--raised)', border: '1px solid var(--line-strong)' },
  // The library draws these as data: images, which the content security policy refuses.
  '.cm-lintRange': { backgroundImage: 'none !important', textDecoration: 'wavy underline' },
  '.cm-lintRange-error': { textDecorationColor: 'var(--bad)' },
});

const colours = HighlightStyle.define([
  { tag: tags.comment, color: 'var(--muted)', fontStyle: 'italic' },
  { tag: tags.propertyName, color: 'var(--accent)' },
  { tag: tags.string, color: 'var(--good)' },
  { tag: tags.labelName, color: 'var(--warn)' },
]);

/** `target` is a mistake to put the cursor on. */
export function TextEditor({ target }: { target: Mistake | undefined }): VNode {
  const container = useRef<HTMLDivElement>(null);
  const editor = useRef<EditorView>(null);
  const shown = useRef(text.value);

  useLayoutEffect(() => {
    // Only in a shadow root does CodeMirror do without an inline style sheet.
    const root = container.current!.attachShadow({ mode: 'open' });
    const undo = (from: 'back' | 'forward') => () => (void travel(from), true);
    const view = new EditorView({
      root,
      parent: root,
      doc: text.value,
      extensions: [
        theme,
        lineNumbers(),
        base.value?.format === 'module' ? [] : [yaml(), syntaxHighlighting(colours)],
        EditorState.readOnly.of(locked.value),
        EditorView.contentAttributes.of({ 'aria-label': 'Configuration text', tabindex: '0' }),
        keymap.of([{ key: 'Mod-z', run: undo('back'), shift: undo('forward') }, ...defaultKeymap]),
        EditorView.updateListener.of(({ docChanged, state }) => {
          if (!docChanged || shown.current !== text.value) return;
          const ending = text.value.includes('\r\n') ? '\r\n' : '\n';
          shown.current = state.doc.sliceString(0, undefined, ending);
          replaceText(shown.current, 'text');
        }),
      ],
    });
    editor.current = view;
    return () => view.destroy();
  }, []);

  useLayoutEffect(() => {
    const view = editor.current!;
    if (shown.current !== text.value) {
      const insert = view.state.toText(text.value);
      const anchor = Math.min(view.state.selection.main.anchor, insert.length);
      view.dispatch({
        changes: { from: 0, to: view.state.doc.length, insert },
        selection: { anchor },
      });
      shown.current = text.value;
    }
    if (draft.value.text !== text.value) return;
    const marks = draft.value.mistakes.flatMap((mistake) => markOf(mistake, view.state.doc) ?? []);
    view.dispatch(setDiagnostics(view.state, marks));
  }, [text.value, draft.value]);

  useLayoutEffect(() => {
    const view = editor.current!;
    if (!target) return;
    const anchor = markOf(target, view.state.doc)?.from ?? 0;
    view.dispatch({ selection: { anchor }, scrollIntoView: true });
    view.focus();
  }, [target]);

  return <div ref={container} class="text-editor" />;
}

function markOf(mistake: Mistake, content: Text): Diagnostic | undefined {
  if (mistake.line === undefined) return;
  const line = content.line(Math.min(mistake.line, content.lines));
  return {
    from: Math.min(line.from + (mistake.column ?? 1) - 1, line.to),
    to: line.to,
    severity: 'error',
    message: `${mistake.reason} ${mistake.fix}`,
  };
}
