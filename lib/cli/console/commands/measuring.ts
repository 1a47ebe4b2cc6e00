import type { ModelElement } from '../../../composition/model/model';
import type { Runtime } from '../../../composition/runtime';
import { byScopeAndName, figureInUse, listFigures } from '../../../metrics/catalogue';
import { measurementsFor, parseDescriptor } from '../../../metrics/descriptor';
import { type FigureParams, type Measurement, type Scope, SCOPES } from '../../../metrics/figure';
import { type CommandCall, type CommandParameter, defineCommand } from '../command';
import { tableLines } from '../output';
import { Queries } from '../queries';
import { cellText, isMeasurement, measurementRow, titleOf } from '../rows';
import { inputElements, mistake, namesOf, NOUNS, pick, select } from '../selection';

const figureParameters = {
  Scope: { type: 'list', description: 'Scopes; * stands for any text.', complete: () => SCOPES },
  FigureName: {
    type: 'list',
    description: 'Names of figures; * stands for any text.',
    complete: (runtime) => listFigures(runtime).map(({ figureName }) => figureName),
  },
} as const satisfies Record<string, CommandParameter>;

const queryParameters = {
  ...figureParameters,
  Scope: { ...figureParameters.Scope, description: 'Scopes, with * for any text; or descriptors.' },
  Item: {
    type: 'list',
    description: 'The name or id of each element; * stands for any text.',
    complete: (runtime) => SCOPES.flatMap((scope) => runtime.elements(scope).map(titleOf)),
  },
} as const satisfies Record<string, CommandParameter>;

function scopesNamed(patterns: readonly string[] | undefined): Scope[] {
  return pick(SCOPES, patterns, (scope) => [scope, scope.replace(/Info$/, '')], 'scope');
}

function figuresNamed(
  runtime: Runtime,
  scopes: readonly Scope[],
  patterns: readonly string[] | undefined,
): FigureParams[] {
  const known = listFigures(runtime).filter(({ scope }) => scopes.includes(scope));
  const noun = scopes.length === 1 ? `figure of ${scopes[0]}` : 'figure';
  return pick(known, patterns, ({ figureName }) => [figureName], noun);
}

async function measure(call: CommandCall<typeof queryParameters>): Promise<Measurement[]> {
  const { runtime, input, args, context, signal } = call;
  if (args.Scope?.some((text) => /[.[]/.test(text))) return measureDescriptors(call, args.Scope);

  const bare = !input && !args.FigureName && !args.Item;
  let scopes = scopesNamed(args.Scope ?? (bare ? ['Runtime'] : undefined));
  let elements: ModelElement[] | undefined;
  if (input || args.Item) {
    const piped = [...new Set(inputElements(input ?? []))];
    let inScope = piped.filter(({ kind }) => scopes.includes(kind));
    // Elements of another scope stand for what they hold or belong to, as in a listing.
    if (inScope.length === 0) inScope = scopes.flatMap((it) => select(call, it, undefined));
    elements = pick(
      inScope,
      args.Item,
      namesOf,
      scopes.length === 1 ? NOUNS[scopes[0]!] : 'element',
    );
    if (elements.length === 0) return [];
    scopes = scopes.filter((scope) => elements!.some(({ kind }) => kind === scope));
  }

  const figures = await Queries.of(context).use(
    figuresNamed(runtime, scopes, args.FigureName),
    signal,
  );
  // The list is made last, since the figures that have just been created are elements too.
  elements ??= scopes.flatMap((scope) => runtime.elements(scope));
  return elements.flatMap((element) => figures.flatMap((it) => it.measurementOf(element) ?? []));
}

async function measureDescriptors(
  { runtime, input, args, context, signal }: CommandCall<typeof queryParameters>,
  texts: readonly string[],
): Promise<Measurement[]> {
  if (input || args.FigureName || args.Item) {
    throw mistake(
      'A descriptor names its element and its figure itself.',
      'Give nothing else with it, and put commas between several.',
    );
  }
  const measurements: Measurement[] = [];
  for (const descriptor of texts.map(parseDescriptor)) {
    const { scope, item, figureName } = descriptor;
    const figures = await Queries.of(context).use(
      figuresNamed(runtime, [scope], [figureName]),
      signal,
    );
    const found = figures.flatMap((figure) => measurementsFor(descriptor, figure.measurements));
    if (found.length === 0 && figures.length > 0) {
      const name = descriptor.parent === undefined ? item : `${descriptor.parent}.${item}`;
      throw mistake(
        `No ${NOUNS[scope]} is named ${name}.`,
        `get-measurement ${scope} shows what there is.`,
      );
    }
    measurements.push(...found);
  }
  return measurements;
}

function format(values: readonly unknown[]): string[] {
  const rows = values.map((value) => {
    if (isMeasurement(value)) return measurementRow(value);
    throw mistake(
      `Expected a measurement, not ${cellText(value)}.`,
      'Put get-measurement before it.',
    );
  });
  return tableLines(rows);
}

export const measuringCommands = [
  defineCommand({
    name: 'get-measurement',
    description: 'Measures a scope, or the elements that are piped in.',
    parameters: queryParameters,
    examples: [
      'get-measurement -Scope PluginInfo -FigureName file*',
      'get-extension Reports | get-measurement | format-measurement',
      'get-measurement SlotInfo[IExporter;parent=Reports].Pluggedinbound',
    ],
    execute: measure,
  }),
  defineCommand({
    name: 'format-measurement',
    description: 'Shows measurements as Item, FigureName, Current and Total.',
    examples: ['get-measurement -Scope Runtime | format-measurement'],
    execute({ input }) {
      if (input) return format(input);
      throw mistake(
        'format-measurement has nothing to format.',
        'Write: get-measurement | format-measurement',
      );
    },
  }),
  defineCommand({
    name: 'display-measurement',
    description: 'get-measurement and format-measurement in one.',
    parameters: queryParameters,
    examples: ['display-measurement Runtime *'],
    execute: async (call) => format(await measure(call)),
  }),
  defineCommand({
    name: 'get-figure',
    description: 'Lists the figures, without creating any.',
    parameters: figureParameters,
    takesInput: false,
    execute: ({ runtime, args }) =>
      figuresNamed(runtime, scopesNamed(args.Scope), args.FigureName)
        .sort(byScopeAndName)
        .map((figure) => ({
          Scope: figure.scope,
          FigureName: figure.figureName,
          Unit: figure.unit,
          Total: figure.hasTotal,
          InUse: figureInUse(runtime, figure) !== undefined,
          Description: figure.description,
        })),
  }),
  defineCommand({
    name: 'free-figure',
    description: 'Lets go of the figures that queries have kept for their totals.',
    parameters: figureParameters,
    takesInput: false,
    examples: ['free-figure', 'free-figure Runtime queueitems'],
    execute({ runtime, context, args: { Scope, FigureName } }) {
      Queries.of(context).free(
        (Scope ?? FigureName) && figuresNamed(runtime, scopesNamed(Scope), FigureName),
      );
    },
  }),
];
