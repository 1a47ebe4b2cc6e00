import { resolve } from 'node:path';
import type { ExtensionDeclaration } from '../composition/declarations/declaration';
import type { ExtensionContext } from '../composition/extension-context';
import { Figure } from './figure';

/**
 * Once created, it writes `metrixdoc/index.html` in the working directory, with a page for each
 * figure, and keeps them up to date until it is released. It creates no figure.
 */
export class MetrixDocBuilder {
  /** Its declaration as an extension. */
  static readonly extension: ExtensionDeclaration = {
    name: 'MetrixDocBuilder',
    slots: [
      {
        contract: Figure,
        multiple: true,
        autoPlug: false,
        onRegistered: 'figuresChanged',
        onUnregistered: 'figuresChanged',
      },
    ],
  };

  /** The absolute path of the folder that it writes. */
  readonly directory: string = resolve('metrixdoc');
  #outdated = false;

  /** @internal */
  start(context: ExtensionContext): void {
    const { listFigures } = require('./catalogue') as typeof import('./catalogue');
    const { writeFigurePages } =
      require('./pages/figure-pages') as typeof import('./pages/figure-pages');
    const build = (): void => {
      this.#outdated = false;
      writeFigurePages(this.directory, listFigures(context.runtime));
    };
    build();
    context.on(context.runtime, 'taskDone', () => this.#outdated && build());
  }

  /** @internal */
  figuresChanged(): void {
    this.#outdated = true;
  }
}
