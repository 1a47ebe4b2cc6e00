import { batch, computed, effect, signal } from '@preact/signals';
import { Place } from '../../place';
import type { ConfigurationDocument, Draft, Edit, Path } from '../../protocol';
import { call, connection } from '../api';
import { readOnly, report, status } from '../session';
import { applied } from './preview';
import { throughShorthand } from './shorthand';

const TYPING_PAUSE = 150;
const MOST_UNDO = 200;
const MOST_EDITS = 500;

/** The version of the file that the changes were made to. Null if the source has no text. */
export const base = signal<ConfigurationDocument | null | undefined>(undefined);
/** A later version of the file, which turned up while there were unsaved changes. */
export const newer = signal<ConfigurationDocument | undefined>(undefined);
export const text = signal('');
/** What the server last made of the text. */
export const draft = signal<Draft>({ text: '', layers: [], mistakes: [] });
/** Made in a form, and not yet in the text. Only the server edits it, so that comments stay. */
const pending = signal<Edit[]>([]);
export const history = signal<{ back: string[]; forward: string[] }>({ back: [], forward: [] });

export const root = computed(
  () => new Place(pending.value.reduce((data, one) => applied(data, one), draft.value.data)),
);
export const settled = computed(
  () => pending.value.length === 0 && draft.value.text === text.value,
);
export const dirty = computed(
  () => !!base.value && (pending.value.length > 0 || text.value !== base.value.text),
);
export const locked = computed(() => readOnly.value || base.value?.format === 'module');

let timer: number | undefined;
let requests: Promise<unknown> = Promise.resolve();
/** Tells an answer that is under way that its edits are no longer wanted. */
let discards = 0;
let lastStep: { subject: string; time: number } | undefined;
/**
 * The edits that led from `text` to `result`. They are all made again with each new one, or a value
 * would keep the quotes that it needed while it was half typed.
 */
let run: { text: string; edits: Edit[]; result: string } | undefined;

/** One request about the document at a time, so that no answer overtakes a later one. */
function inTurn<T>(task: () => Promise<T>): Promise<T> {
  const result = requests.then(task);
  requests = result.catch(() => {});
  return result;
}

/** What is known of the texts that undo, redo and discard lead to, so that forms follow at once. */
const checked = new Map<string, Draft>();
draft.subscribe((latest) => {
  const { back, forward } = history.peek();
  const reachable = new Set([...back, ...forward, base.peek()?.text]);
  for (const known of checked.keys()) if (!reachable.has(known)) checked.delete(known);
  checked.set(latest.text, latest);
});

function show(next: string): void {
  batch(() => {
    text.value = next;
    draft.value = checked.get(next) ?? draft.value;
  });
}

/** Until a new text has been checked, forms show the one before, where paths meant other things. */
const isBehind = (): boolean => draft.value.text !== text.value;

export function edit(...edits: Edit[]): void {
  if (isBehind()) return;
  for (const one of edits) pending.value = [...pending.value, ...throughShorthand(root.value, one)];
  checkSoon(0);
}

/** For each keystroke in a field: only the last value before a pause is sent. */
export function type(path: Path, value: unknown): void {
  if (isBehind()) return;
  const edits = throughShorthand(root.value, { op: 'set', path, value });
  const last = pending.value.at(-1);
  const again =
    last?.op === 'set' && edits.length === 1 && String(last.path) === String(edits[0]?.path);
  pending.value = [...pending.value.slice(0, again ? -1 : undefined), ...edits];
  checkSoon(TYPING_PAUSE);
}

export function replaceText(next: string, subject = ''): void {
  remember(next, subject);
  checkSoon(subject ? TYPING_PAUSE : 0);
}

export function discard(): void {
  discards++;
  batch(() => {
    pending.value = [];
    replaceText(base.value!.text);
  });
}

/** Changes to one `subject` in quick succession are one step to undo. */
function remember(next: string, subject: string): void {
  if (next === text.value) return;
  const continues = subject && lastStep?.subject === subject && Date.now() - lastStep.time < 1500;
  const { back } = history.value;
  history.value = { back: continues ? back : [...back.slice(-MOST_UNDO), text.value], forward: [] };
  lastStep = { subject, time: Date.now() };
  show(next);
}

export async function travel(from: 'back' | 'forward'): Promise<void> {
  if (pending.value.length > 0) await check();
  // Edits that could not be sent belong to this text, and would be made in the wrong one.
  if (pending.value.length > 0) return;
  const to = from === 'back' ? 'forward' : 'back';
  const { [from]: source, [to]: target } = history.value;
  if (source.length === 0) return;
  history.value = { ...history.value, [from]: source.slice(0, -1), [to]: [...target, text.value] };
  show(source.at(-1)!);
  lastStep = undefined;
  await check();
}

function checkSoon(pause: number): void {
  clearTimeout(timer);
  timer = setTimeout(() => void check(), pause);
}

export function check(): Promise<void> {
  return inTurn(async () => {
    if (locked.value) return;
    const [before, edits, discardsBefore] = [text.value, pending.value, discards];
    const unsent = (): Edit[] => pending.value.filter((one) => !edits.includes(one));
    const goesOn = run?.result === before && run.edits.length < MOST_EDITS ? run : undefined;
    const request = { text: goesOn?.text ?? before, edits: [...(goesOn?.edits ?? []), ...edits] };
    try {
      const answer = await call('POST /api/draft', request);
      if (discards !== discardsBefore || text.value !== before) return;
      run = { ...request, result: answer.text };
      const [only, ...more] = edits;
      batch(() => {
        remember(answer.text, only?.op === 'set' && more.length === 0 ? String(only.path) : '');
        draft.value = answer;
        pending.value = unsent();
      });
    } catch (error) {
      // Edits that were refused would be refused again; those that never arrived are kept.
      if (connection.value === 'open') pending.value = unsent();
      report(error);
    }
  });
}

/** Takes over the file as it is on disk, unless that would lose unsaved changes. */
export async function followDocument(): Promise<void> {
  const known = newer.value ?? base.value;
  if (known === undefined || known?.revision !== status.value?.revision) await readDocument();
  else if (pending.value.length > 0) await check();
}

export async function readDocument(): Promise<void> {
  await inTurn(async () => {
    const { document, draft: saved } = await call('GET /api/document');
    batch(() => {
      if (!document || !saved) return void (base.value ??= null);
      if (base.value === undefined) restore();
      const agree = pending.value.length === 0 && text.value === document.text;
      if (dirty.value && !agree) {
        if (document.text === base.value?.text) [base.value, newer.value] = [document, undefined];
        else newer.value = document;
        return checkSoon(0);
      }
      // Undoing past somebody else's edit would take it back without a word.
      if (!agree) history.value = { back: [], forward: [] };
      [base.value, newer.value, text.value, draft.value] = [
        document,
        undefined,
        document.text,
        saved,
      ];
    });
  });
}

/** Goes on from the newer version of the file. Undoing leads back to that, and not past it. */
export function rebase(merged: string): void {
  batch(() => {
    [base.value, newer.value] = [newer.value, undefined];
    text.value = base.value!.text;
    history.value = { back: [], forward: [] };
    replaceText(merged);
  });
}

/** `reviewed` is the text whose changes the user has been shown. */
export async function save(reviewed: string, override: boolean): Promise<void> {
  try {
    await inTurn(() =>
      call('POST /api/save', { text: reviewed, revision: base.value!.revision, override }),
    );
  } finally {
    await readDocument();
  }
}

/** Another project may be served on the same port later. */
const storageKey = (): string => `draft ${status.peek()?.project}`;

/** Unsaved changes outlast a reload of the page. */
function restore(): void {
  const stored = sessionStorage.getItem(storageKey());
  const kept = stored && (JSON.parse(stored) as { base: ConfigurationDocument; text: string });
  if (kept && !readOnly.value) [base.value, text.value] = [kept.base, kept.text];
}

effect(() => {
  if (!base.value) return;
  const kept = dirty.value && JSON.stringify({ base: base.value, text: text.value });
  sessionStorage.removeItem(storageKey());
  try {
    if (kept) sessionStorage.setItem(storageKey(), kept);
  } catch {
    // Too large to store; the question before leaving still protects it.
  }
});
addEventListener('beforeunload', (event) => dirty.value && event.preventDefault());
