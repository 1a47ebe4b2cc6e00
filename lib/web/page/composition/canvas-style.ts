import type { StylesheetJson } from 'cytoscape';
import { themeValue } from '../theme';

export function canvasStyle(): StylesheetJson {
  const tint = (name: string): object => ({
    'background-color': themeValue(`${name}-wash`),
    'border-color': themeValue(name),
  });
  const muted = themeValue('muted');
  const line = themeValue('line-strong');
  const accent = themeValue('accent');
  const rules: Record<string, object> = {
    'node, edge': { 'z-index-compare': 'manual' },
    node: {
      label: 'data(label)',
      width: 'data(width)',
      height: 'data(height)',
      shape: 'round-rectangle',
      'corner-radius': 5,
      color: themeValue('text'),
      'background-color': themeValue('raised'),
      'border-color': line,
      'border-width': 1,
      'font-family': getComputedStyle(document.body).fontFamily,
      'font-size': 13,
      'min-zoomed-font-size': 5,
      'text-valign': 'center',
      'text-wrap': 'ellipsis',
      'text-max-width': 204,
      'overlay-opacity': 0,
      'z-index': 4,
    },
    '.slot': { ...tint('accent'), color: accent, 'corner-radius': 14, 'border-width': 0 },
    '.closed': { color: muted, 'background-color': themeValue('line') },
    '.idle, .plain': {
      color: muted,
      'border-style': 'dashed',
      'background-color': themeValue('ground'),
    },
    '.waiting, .starting, .stopping': tint('warn'),
    '.troubled': { 'border-color': themeValue('bad'), 'border-width': 2 },
    '.failed': { ...tint('bad'), color: themeValue('bad') },
    '.group': {
      color: muted,
      'background-color': line,
      'background-opacity': 0.4,
      'border-width': 0,
      'text-valign': 'top',
      'text-margin-y': -4,
      'z-index': 1,
      events: 'no',
    },
    '.match': tint('accent'),
    '.faded': { opacity: 0.3 },
    'node.chosen': { 'outline-color': accent, 'outline-width': 2, 'outline-offset': 2, opacity: 1 },
    edge: {
      'z-index': 2,
      width: 1.25,
      'line-color': line,
      'curve-style': 'round-taxi',
      'taxi-direction': 'rightward',
      'taxi-turn': 20,
      'taxi-radius': 6,
      'taxi-turn-min-distance': 2,
      events: 'no',
    },
    'edge.plugged': {
      'source-arrow-shape': 'triangle',
      'source-arrow-color': line,
      'arrow-scale': 0.8,
    },
    'edge.registered': { 'line-style': 'dashed' },
    'edge.across': { 'curve-style': 'straight', 'line-opacity': 0.5 },
    'edge.crowded': { display: 'none' },
    'edge.chosen': {
      display: 'element',
      'line-color': accent,
      'source-arrow-color': accent,
      'z-index': 3,
    },
  };
  return Object.entries(rules).map(([selector, style]) => ({ selector, style }));
}
