/** Each entry is in flow style, without its braces; a line that starts with `+` is another key. */
export function configuration(...lines) {
  const keys = lines.filter((line) => line.startsWith('+')).map((line) => `${line.slice(1)}\n`);
  const entries = lines
    .filter((line) => !line.startsWith('+'))
    .map((line) => `    - { ${line} }\n`);
  return `pluginConfiguration:\n  pluginProviders:\n${entries.join('')}${keys.join('')}`;
}
