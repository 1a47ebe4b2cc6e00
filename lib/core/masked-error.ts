import { combineErrors, PluginError, splitErrors } from './errors';
import { maskSecrets } from './secrets';

/** For a PluginError from somebody else's code that is passed on. The same one if it shows no secret. */
export function maskedError(error: PluginError): PluginError {
  const all = splitErrors(error);
  const masked = all.map((each) => {
    const [reason, fix] = [maskSecrets(each.reason), maskSecrets(each.fix)];
    if (reason === each.reason && fix === each.fix) return each;
    const culprit = each.culprit && maskSecrets(each.culprit);
    return new PluginError(each.code, reason, { location: each.location, culprit, fix });
  });
  return masked.every((each, index) => each === all[index]) ? error : combineErrors(masked);
}
