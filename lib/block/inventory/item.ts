import { isAbsolute } from 'node:path';
import { displayPath, type PluginError } from '../../core/errors';
import type { Origin } from '../../core/origin';
import type { ModuleLocation } from '../../loading/resolve/resolution';
import { blame } from './failures';
import { contextOf, type ProviderContext } from '../providers/provider-context';

/** One item of `discover()`, resolved, with no plugin code run. */
export interface Candidate {
  readonly location: ModuleLocation;
  readonly exportPath: readonly string[] | '*';
  readonly name?: string | undefined;
  readonly options?: unknown;
  readonly as?: 'class' | 'factory' | 'value' | undefined;
  readonly origin: Origin;
  /** As it was written. */
  readonly reference: string;
  /** Tells two uses of one export apart: own name, options (hashed), `as` and container. */
  readonly variant: string;
  /** The provider's name, the real file, the export and the variant. */
  readonly key: string;
}

type Mention = Pick<Candidate, 'reference' | 'origin'> & { readonly location?: ModuleLocation };

export function pluginKey(
  provider: string,
  { file }: ModuleLocation,
  exportPath: Candidate['exportPath'],
  variant: string,
): string {
  // To a CommonJS module, its own value and its default export are one.
  const exported = exportPath === '*' ? '*' : exportPath.join('.') || 'default';
  return `${provider}\0${file}\0${exported}\0${variant}`;
}

/** The reference as a person would write it. */
export function shownAs({ reference }: Mention): string {
  const text = reference.replace(/[\\/]?#\*$/, '');
  return isAbsolute(text) ? displayPath(text) : text;
}

/** `Provider "bundled" lists ./a.js`, to start a sentence. */
export function mention(context: ProviderContext, item: Mention): string {
  return `${context.subject} ${item.reference.endsWith('#*') ? 'found' : 'lists'} ${shownAs(item)}`;
}

export function candidateFailure(
  context: ProviderContext,
  item: Mention,
  error: unknown,
): PluginError {
  return blame(mention(context, item), shownAs(item), item.origin, error);
}

/** Adds the entry's name and position to an error of loading. */
export function describeFailure(
  provider: object,
  candidate: Candidate,
  error: unknown,
): PluginError {
  return candidateFailure(contextOf(provider), candidate, error);
}
