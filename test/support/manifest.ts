export const manifest = require('../../package.json');

export const entryPoints = Object.entries<string>(manifest.exports)
  .filter(([, target]) => target.endsWith('.js'))
  .map(([entry]) => manifest.name + entry.slice(1));
