import cytoscape, { type Core, type ElementDefinition } from 'cytoscape';
import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef } from 'preact/hooks';
import type { GraphNode } from '../../protocol';
import { handleKey, useKeys } from '../parts/keys';
import { dark } from '../theme';
import { canvasStyle } from './canvas-style';
import { layOut } from './layout';

interface Props {
  nodes: readonly GraphNode[];
  /** The keys that a search has found; undefined without a search. */
  matches: ReadonlySet<string> | undefined;
  selected: string | undefined;
  onSelect(key: string | undefined): void;
}

export function Canvas({ nodes, matches, selected, onSelect }: Props): VNode {
  const container = useRef<HTMLDivElement>(null);
  const core = useRef<Core>(null);
  // The whole graph is kept in sight as it changes, until the user picks a view of their own.
  const fitted = useRef(true);

  const fit = (): void => {
    const cy = core.current!;
    cy.fit(undefined, 32);
    if (cy.zoom() > 1.1) cy.zoom(1.1).center();
    // A chain of hundreds would shrink to a hair, so its beginning is shown instead.
    if (cy.zoom() < 0.02)
      cy.zoom(0.7)
        .center(cy.nodes().first())
        .panBy({ x: -cy.width() / 3, y: 0 });
    fitted.current = true;
  };
  const zoom = (factor: number) => () => {
    const cy = core.current!;
    const renderedPosition = { x: cy.width() / 2, y: cy.height() / 2 };
    cy.zoom({ level: cy.zoom() * factor, renderedPosition });
  };
  const pan = (x: number, y: number) => () => core.current!.panBy({ x, y });

  useLayoutEffect(() => {
    const cy = (core.current = cytoscape({
      container: container.current,
      autoungrabify: true,
      autounselectify: true,
      boxSelectionEnabled: false,
      maxZoom: 2.5,
    }));
    cy.on('tap', ({ target }) => onSelect(target === cy ? undefined : target.data('owner')));
    cy.on('viewport', () => (fitted.current = false));
    cy.on('resize', () => fitted.current && fit());
    return () => cy.destroy();
  }, []);

  useLayoutEffect(() => void core.current!.style(canvasStyle()), [dark.value]);

  useEffect(() => {
    draw(core.current!, nodes);
    if (fitted.current) fit();
  }, [nodes]);

  useEffect(() => {
    const cy = core.current!;
    cy.batch(() => {
      for (const node of cy.nodes('.extension')) {
        const found = matches?.has(node.id());
        node.toggleClass('match', found === true).toggleClass('faded', found === false);
      }
      cy.elements('.chosen').removeClass('chosen');
      const chosen = cy.getElementById(selected ?? '');
      const slots = chosen.outgoers('edge.owns').targets();
      chosen.union(chosen.union(slots).connectedEdges()).addClass('chosen');
    });
  }, [nodes, matches, selected]);

  useEffect(() => {
    const cy = core.current!;
    const chosen = cy.getElementById(selected ?? '');
    if (chosen.empty()) return;
    const { x1, x2, y1, y2 } = chosen.renderedBoundingBox();
    const inSight = x1 >= 0 && y1 >= 0 && x2 <= cy.width() && y2 <= cy.height();
    if (!inSight || cy.zoom() < 0.6) cy.zoom(Math.max(cy.zoom(), 0.9)).center(chosen);
  }, [selected]);

  useKeys({ f: fit });
  const keys = {
    ArrowLeft: pan(80, 0),
    ArrowRight: pan(-80, 0),
    ArrowUp: pan(0, 80),
    ArrowDown: pan(0, -80),
    '+': zoom(1.25),
    '=': zoom(1.25),
    '-': zoom(0.8),
  };
  return (
    <section class="canvas">
      <div
        ref={container}
        role="application"
        aria-label="Graph. Arrows pan, plus and minus zoom."
        tabIndex={0}
        onPointerDown={(event) => event.currentTarget.focus()}
        onKeyDown={(event) => handleKey(event, keys)}
      />
      <footer>
        <span class="legend">
          <i class="line" /> plugged <i class="line dashed" /> registered <i class="pill" /> slot
        </span>
        <button aria-label="Zoom out" onClick={zoom(0.8)}>
          −
        </button>
        <button aria-label="Zoom in" onClick={zoom(1.25)}>
          +
        </button>
        <button onClick={fit}>Fit</button>
      </footer>
    </section>
  );
}

/** Replaces only what differs, so one plugin that changes among a thousand is cheap. */
function draw(cy: Core, nodes: readonly GraphNode[]): void {
  const { shapes, links } = layOut(nodes);
  const wanted = new Map<string, ElementDefinition>();
  for (const { x, y, classes, ...data } of shapes) {
    const look = `${classes} ${data.width} ${data.height} ${data.label}`;
    wanted.set(data.id, { data: { ...data, look }, position: { x, y }, classes });
  }
  for (const { classes, source, target } of links) {
    const id = `${source}\n${target}`;
    wanted.set(id, { data: { id, source, target, look: classes }, classes });
  }
  cy.batch(() => {
    cy.elements()
      .filter((element) => element.data('look') !== wanted.get(element.id())?.data.look)
      .remove();
    for (const node of cy.nodes()) node.position(wanted.get(node.id())!.position!);
    cy.add([...wanted].flatMap(([id, element]) => (cy.hasElementWithId(id) ? [] : element)));
  });
}
