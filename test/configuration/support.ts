import { FileConfigurationSource, PluginLoaderSettings, type ConfigurationSource } from '../../lib';
import { onTestEnd, Project } from '../support/project';

export const lines = (...all: string[]) => all.map((line) => `${line}\n`).join('');

/** A configuration whose `pluginProviders` are these lines, the first of them on line 3. */
export const providers = (...entries: string[]) =>
  lines('pluginConfiguration:', '  pluginProviders:', ...entries.map((line) => `    ${line}`));

/** A project with these files, and a source on the first of them. */
export function open(files: string | Record<string, string | Uint8Array>) {
  const all = typeof files === 'string' ? { 'app.config.yaml': files } : files;
  const project = new Project(all);
  return { project, source: new FileConfigurationSource(project.path(Object.keys(all)[0]!)) };
}

export function entriesOf(source: ConfigurationSource) {
  return [...source.getSection(PluginLoaderSettings).pluginProviders].map(({ entry }) => entry);
}

export function namesOf(source: ConfigurationSource) {
  return source.getSection(PluginLoaderSettings).pluginProviders.names;
}

/** Each problem as "file:line:column reason fix". */
export function mistakesOf(source: ConfigurationSource) {
  return source.problems.map(({ location, reason, fix }) => {
    const place = [location?.file.replace(/.*[\\/]/, ''), location?.line, location?.column];
    return `${place.filter(Boolean).join(':')} ${reason} ${fix}`;
  });
}

export function setEnvironment(values: Record<string, string | undefined>) {
  for (const [name, value] of Object.entries(values)) {
    const put = (text?: string) =>
      text === undefined ? delete process.env[name] : (process.env[name] = text);
    const before = process.env[name];
    onTestEnd(() => put(before));
    put(value);
  }
}
