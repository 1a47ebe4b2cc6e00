import { isAbsolute } from 'node:path';
import { displayPath, type PluginError } from '../../core/errors';
import type { Origin } from '../../core/origin';
import type { ModuleLocation } from '../../loading/resolve/resolution';
import { blame } from './failures';
import type { Provider } from './provider';
import type { IsolateSettings } from './reference';

/** Which exports an item asks for: a path of names, or a scan. */
export type Selector = readonly string[] | '*';

/** What one item of `discover()` says, whether or not its module can be found. */
interface Written {
  readonly provider: Provider;
  /** Its `type`, as it was written. */
  readonly reference: string;
  readonly origin: Origin;
  readonly name: string | undefined;
  readonly required: boolean;
}

/** An item whose module has been found. No code of it has run. */
export interface Item extends Written {
  /** The module as the reference names it, and the folder that it resolves from. */
  readonly specifier: string;
  readonly directory: string;
  readonly location: ModuleLocation;
  readonly selector: Selector;
  readonly options: unknown;
  readonly as: 'class' | 'factory' | 'value' | undefined;
  readonly lifecycle: boolean;
  readonly isolate: IsolateSettings | undefined;
  /** Tells two uses of one export apart: all the keys but `required`, and the container. */
  readonly variant: string;
  /** The real file, the selector and the variant. */
  readonly key: string;
  readonly failure?: undefined;
}

/** An item whose `type` leads to no module. */
export interface MissingItem extends Written {
  /** Undefined if the reference cannot even be read. */
  readonly specifier: string | undefined;
  readonly directory: string;
  readonly failure: PluginError;
}

export function pluginKey({ file }: ModuleLocation, selector: Selector, variant: string): string {
  return `${file}\0${selectorKey(selector)}\0${variant}`;
}

export function selectorKey(selector: Selector): string {
  // To a CommonJS module, its own value and its default export are one.
  return selector === '*' ? '*' : selector.join('.') || 'default';
}

/** The reference as a person would write it. */
export function shownAs({ reference }: Written): string {
  const text = reference.replace(/[\\/]?#\*$/, '');
  return isAbsolute(text) ? displayPath(text) : text;
}

/** `Provider "bundled" lists ./a.js`, to start a sentence. */
export function mention(item: Written): string {
  const verb = item.reference.endsWith('#*') ? 'found' : 'lists';
  return `${item.provider.subject} ${verb} ${shownAs(item)}`;
}

/** Puts the provider and the item's position in front of what went wrong. */
export function itemFailure(item: Written, error: unknown): PluginError {
  return blame(mention(item), shownAs(item), item.origin, error);
}
