import type { ModelElement } from '../composition/model/model';
import { builtInFigures } from '../metrics/built-in-figures';
import { figureTitle } from '../metrics/figure';

const names = new Set([
  ...builtInFigures.map((Class) => figureTitle(new Class())),
  ...['MetrixLogger', 'MetrixDocBuilder', 'MetrixConfiguration', 'MetrixExporter'],
  ...['CSVLogWriter', 'HTMLLogWriter', 'DebugLogWriter'],
]);

/** For the extensions that a console registers for its own use. */
export function countAsBuiltIn(...extensionNames: string[]): void {
  for (const name of extensionNames) names.add(name);
}

/** Whether it comes with this package. The consoles keep those apart from the application's own. */
export function isBuiltIn(element: ModelElement): boolean {
  switch (element.kind) {
    case 'Runtime':
      return false;
    case 'ContractInfo':
      return element.name === '(core)';
    case 'PluginInfo':
      return element.file === undefined && [...element.extensionTypes].every(isBuiltIn);
    case 'ExtensionTypeInfo': {
      const { name, parent } = element;
      return parent.name === '(core)' || (parent.file === undefined && names.has(name));
    }
    default:
      return isBuiltIn(element.parent);
  }
}
