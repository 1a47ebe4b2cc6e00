import {
  type Assembler,
  assembler,
  configurationElementType,
  PluginProvider,
  PluginProviderData,
} from 'plugin-block';
import { z } from 'zod';
import type { ITheme } from './theme';

class BracketAssembler implements Assembler<BracketProvider, BracketData> {
  assemble(data: BracketData) {
    return new BracketProvider(data.pairs.map((pair) => [...pair]));
  }
}

@assembler(BracketAssembler)
class BracketData extends PluginProviderData {
  static settings = z.object({ pairs: z.array(z.string().length(2)) });

  readonly pairs = this.settings.pairs as string[];
}

@configurationElementType(BracketData)
export class BracketProvider extends PluginProvider<ITheme> {
  constructor(private readonly pairs: string[][]) {
    super();
  }

  override getPlugins(): ITheme[] {
    return this.pairs.map(([open, close]) => ({ decorate: (text) => `${open}${text}${close}` }));
  }
}
