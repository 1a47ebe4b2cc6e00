import { combineErrors, PluginError, splitErrors } from '../core/errors';
import { outsideRemarkOn } from '../web/wording';

/** Adds to the fix of a problem that may come only from looking without the application's code. */
export function seenFromOutside(problem: PluginError): PluginError {
  const all = splitErrors(problem);
  if (!all.some(outsideRemarkOn)) return problem;
  return combineErrors(
    all.map((one) => {
      const remark = outsideRemarkOn(one);
      if (!remark) return one;
      return new PluginError(one.code, one.reason, { ...one, fix: `${one.fix}\n${remark}` });
    }),
  );
}

export function fromOutside<T extends { problems: readonly PluginError[] }>(report: T): T {
  return { ...report, problems: report.problems.map(seenFromOutside) };
}
