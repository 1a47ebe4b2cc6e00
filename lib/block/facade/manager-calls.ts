import { Calls, type CallSource, unavailable } from '../calls/calls';
import type { Member } from '../calls/lineup';
import { findUse, type Use } from '../calls/uses';
import type { ManagerView } from './manager-view';

/** Says when a call on a manager may go ahead. A manager has no gaps, so that is nearly always. */
export class ManagerCalls implements CallSource {
  readonly calls = new Calls(this);
  #hasLoaded = false;
  #firstLoad: Promise<void> | undefined;

  constructor(
    private readonly view: ManagerView,
    readonly owner: { readonly isClosing: boolean },
  ) {}

  admit(outer: Use | undefined): Promise<unknown> | undefined {
    const { view, owner } = this;
    // While the last calls end, those that they make themselves still go through.
    if (
      view.set.isDisposed ||
      (owner.isClosing && !findUse(outer, (use) => use.source.owner === owner))
    ) {
      throw unavailable('The plugins of this manager have been disposed of.');
    }
    if (!this.#hasLoaded && !view.waitsForCaller) return (this.#firstLoad ??= this.#load());
    const { state } = view;
    if (state.problems.length === 0 && state.unmet.length === 0) return undefined;
    // getManager() has noticed an edit, and nobody else waits for what that needs.
    if (view.loading === 0 && view.isWaiting) view.loadAside();
    // A change that fails must not fail the calls, whatever `onError` says.
    view.check(view.state, true, false);
    return undefined;
  }

  members(): readonly Member[] {
    return this.view.state.handles;
  }

  async #load(): Promise<void> {
    try {
      await this.view.load();
      if (!this.view.hasGivenPlugins) this.view.plugins();
      this.#hasLoaded = true;
    } finally {
      this.#firstLoad = undefined;
    }
  }
}
