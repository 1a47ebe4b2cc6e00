export const compose = (library, count, more) => ({
  script: 'compose.js',
  args: [library, count],
  flags: ['--expose-gc'],
  work: count,
  ...more,
});

export const contenders = () => ({
  ours: compose('ours', 10_000),
  Lumino: compose('lumino', 10_000),
  avvio: compose('avvio', 10_000),
  cordis: compose('cordis', 10_000, { rounds: 3 }),
});

export const rows = ['Lumino', 'avvio', 'cordis'].map((peer) => ({
  name: peer.toLowerCase(),
  work: 'Compose 10,000 extensions',
  figure: 'ms',
  ours: 'ours',
  against: [peer, peer],
  target: 0.5,
}));
