export type Dialect = 'commonjs' | 'module' | 'typescript';

const contractCall = "defineContract('IGreeter', { methods: ['greet'] });";
const greeting = `  greet(name) {
    return \`Hello, \${name}!\`;
  }`;

export const contracts: Record<Dialect, string> = {
  commonjs: `const { defineContract } = require('plugin-block');

exports.IGreeter = ${contractCall}
`,
  module: `import { defineContract } from 'plugin-block';

export const IGreeter = ${contractCall}
`,
  typescript: `import { defineContract } from 'plugin-block';

export interface IGreeter {
  greet(name: string): string;
}
export const IGreeter = ${contractCall.replace('(', '<IGreeter>(')}
`,
};

export const plugins: Record<Dialect, string> = {
  commonjs: `module.exports = class Hello {\n${greeting}\n};\n`,
  module: `export default class Hello {\n${greeting}\n}\n`,
  typescript: `export default class Hello {\n${greeting.replace('(name)', '(name: string): string')}\n}\n`,
};

export type Format = 'yaml' | 'json' | Dialect;

/** `schema` is the path of the JSON Schema, with which editors complete the file. */
export function configuration(format: Format, contractFile: string, schema: string): string {
  const entry = {
    name: 'greeters',
    type: 'directory',
    path: './plugins',
    contract: `./${contractFile}#IGreeter`,
  };
  const sections = { pluginConfiguration: { pluginProviders: [entry] } };
  if (format === 'json') return `${JSON.stringify({ $schema: schema, ...sections }, null, 2)}\n`;
  if (format !== 'yaml') {
    const lead = format === 'commonjs' ? 'module.exports =' : 'export default';
    return `${lead} ${JSON.stringify(sections, null, 2)};\n`;
  }
  return `# yaml-language-server: $schema=${schema}
pluginConfiguration:
  pluginProviders:
    # Each module in the folder is a plugin, and is checked against the contract.
    - name: ${entry.name}
      type: ${entry.type}
      path: ${entry.path}
      contract: ${entry.contract}
`;
}
