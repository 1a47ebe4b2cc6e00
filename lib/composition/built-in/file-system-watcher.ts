import { FileWatcher } from '../../core/watching';
import { Discovery, type DiscoveryReporter } from '../declarations/core-slots';
import type { ExtensionDeclaration } from '../declarations/declaration';
import type { HostContext } from '../model/host-context';

/** What the `watch` option puts into the Discovery slot. It has no rights that others lack. */
export class FileSystemWatcher implements Discovery {
  static extension: ExtensionDeclaration = {
    name: 'FileSystemWatcher',
    plugs: [{ contract: Discovery }],
  };
  #watcher: FileWatcher | undefined;
  #reporter: DiscoveryReporter | undefined;

  constructor(private readonly poll: boolean) {}

  start(context: HostContext): void {
    const watcher = (this.#watcher = new FileWatcher({
      poll: this.poll,
      onChange: (paths) => this.#reporter?.changed(paths),
      onError: context.report,
    }));
    context.onDispose(() => watcher.close());
  }

  watch(reporter: DiscoveryReporter): void {
    this.#reporter = reporter;
    const follow = (): void => this.#watcher?.watch(reporter.targets);
    reporter.onTargetsChanged(follow);
    follow();
  }
}
