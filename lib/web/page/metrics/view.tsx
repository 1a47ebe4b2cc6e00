import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { FigureChoice, FoundDescriptor, Problem } from '../../protocol';
import { call, problemOf } from '../api';
import { Picker, type Choice } from '../parts/picker';
import { graph, report } from '../session';
import { Plot } from './plot';
import { addSeries, chooseDefaults, MOST_SERIES, series, typed } from './series';
import { Startup } from './startup';

export function MetricsView(): VNode {
  useEffect(chooseDefaults, []);
  return (
    <main class="panes metrics" tabIndex={-1}>
      <section>
        <DescriptorForm />
        <div class="plots">
          {series.value.map((one) => (
            <Plot key={one.descriptor} series={one} />
          ))}
        </div>
      </section>
      <Startup />
    </main>
  );
}

function DescriptorForm(): VNode {
  const text = typed.value;
  const [problem, setProblem] = useState<Problem>();
  const [figures, setFigures] = useState<FigureChoice[]>([]);
  const [elements, setElements] = useState<string[]>([]);
  const [found, setFound] = useState<FoundDescriptor[]>([]);
  const scope = /^(\w+)\[/.exec(text)?.[1];

  useEffect(() => void call('GET /api/figures').then(setFigures, report), [graph.value]);
  useEffect(() => {
    setElements([]);
    if (scope) call('POST /api/elements', { scope }).then(setElements, report);
  }, [scope]);

  // The first word may be an extension's name; the picker narrows the choices by the others.
  const name = scope ? '' : (text.trim().split(/\s+/)[0] ?? '');
  useEffect(() => {
    if (!name) return setFound([]);
    let wanted = true;
    call('POST /api/descriptors', { name }).then((answer) => wanted && setFound(answer), report);
    return () => void (wanted = false);
  }, [name, graph.value]);
  const ofExtensions = found.map(({ extension, descriptor, description }) => ({
    value: descriptor,
    note: description,
    keywords: extension,
  }));

  const plot = async (descriptor: string): Promise<void> => {
    typed.value = '';
    const reason = await addSeries(descriptor.trim()).catch(problemOf);
    setProblem(reason);
    if (reason) typed.value ||= descriptor;
  };
  const full = series.value.length >= MOST_SERIES;
  return (
    <form
      class="descriptor"
      onSubmit={(event) => {
        event.preventDefault();
        // An extension's name is no descriptor, and its choices are what the user is after.
        if (found.length > 0 && !/[.[]/.test(text))
          event.currentTarget.querySelector('input')!.dispatchEvent(new Event('input'));
        else if (text.trim()) void plot(text);
      }}
    >
      <Picker
        value={text}
        choices={[...ofExtensions, ...completions(text, figures, elements)]}
        startsOpen={text !== ''}
        onInput={(value) => {
          typed.value = value;
          setProblem(undefined);
        }}
        onPick={(value) => void plot(value)}
        attributes={{
          'data-search': true,
          'aria-label': 'Descriptor',
          disabled: full,
          placeholder: full
            ? 'Remove a plot to add another'
            : "An extension's name, or a descriptor",
        }}
      />
      <button class="primary" disabled={full}>
        Plot
      </button>
      {problem && (
        <pre class="mistake" role="alert">
          {problem.reason}
          {'\n'}
          {problem.fix}
        </pre>
      )}
    </form>
  );
}

/** A descriptor is completed a part at a time: the scope, the element, then the figure. */
function completions(text: string, figures: FigureChoice[], elements: string[]): Choice[] {
  const of = (scope: string, prefix: string): Choice[] =>
    figures
      .filter((figure) => figure.scope.toLowerCase() === scope.toLowerCase())
      .flatMap(({ name, description, total }) => {
        const value = `${prefix}.${name[0]?.toUpperCase()}${name.slice(1)}`;
        const current = { value, note: description };
        return total ? [current, { value: `${value}.Total`, note: 'Never falls' }] : current;
      });
  const [prefix, scope, closed] = /^(\w+)\[(?:(.*\])|.*)/.exec(text) ?? [];
  if (prefix && scope && closed) return of(scope, prefix);
  if (scope) return elements.map((element) => ({ value: `${scope}[${element}].`, partial: true }));
  const scopes = new Set(
    figures.map((figure) => figure.scope).filter((name) => name !== 'Runtime'),
  );
  return [
    ...of('Runtime', 'Runtime'),
    ...[...scopes].map((name) => ({
      value: `${name}[`,
      note: 'Choose an element next',
      partial: true,
    })),
  ];
}
