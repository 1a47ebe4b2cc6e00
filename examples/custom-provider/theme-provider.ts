import { PluginProvider } from 'plugin-block';
import { z } from 'zod';
import type { ITheme } from './theme';

const settings = z.object({ names: z.array(z.string()) });

export class ThemeProvider extends PluginProvider<ITheme, z.infer<typeof settings>> {
  static settings = settings;

  override discover() {
    return this.settings.names.map((name) => `./themes/${name}.js`);
  }
}
