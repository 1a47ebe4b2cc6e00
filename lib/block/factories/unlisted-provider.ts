import type { Provider } from '../inventory/provider';
import type { ProviderHost } from '../providers/provider-host';
import { standaloneContext } from '../providers/provider-plugins';
import { offerLink } from '../providers/provider-types';
import { builtInProvider } from './built-in-providers';

/** A built-in provider that a program asks for in code, as a runtime does for its `directories`. */
export function unlistedProvider(
  type: 'directory' | 'list',
  options: { name: string; settings: Record<string, unknown>; baseDirectory: string },
  host: ProviderHost,
  containerName: string | undefined,
): Provider {
  const BuiltIn = builtInProvider(type);
  const context = standaloneContext(options, host, containerName);
  offerLink(BuiltIn, context, () => new BuiltIn(options));
  return context;
}
