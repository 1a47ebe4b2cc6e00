import { EtcdConfigurationSource, type EtcdConfigurationSourceOptions } from '../../lib/etcd';
import { onTestEnd, until } from '../support/project';
import { EtcdServer } from './etcd-server';

export { refusal } from '../support/errors';

export const key = '/app/config';
export const saying = (word: string) => `# The greeting\napp: { word: ${word} }\n`;
export const invalid = 'app: { word: lost }\npluginConfiguration:\n  onError: ignore\n';

export function open(
  etcd: { endpoint: string } | { endpoint: string }[],
  options: Partial<EtcdConfigurationSourceOptions> = {},
) {
  const endpoints = [etcd].flat().map(({ endpoint }) => endpoint);
  const source = new EtcdConfigurationSource({ endpoints, key, localCopy: false, ...options });
  onTestEnd(() => source.close());
  return source;
}

export async function ready(...args: Parameters<typeof open>) {
  const source = open(...args);
  await source.ready();
  return source;
}

export async function holding(text: string) {
  const etcd = await EtcdServer.single();
  await etcd.put(key, text);
  return etcd;
}

export const word = (source: EtcdConfigurationSource) =>
  (source.getSection('app') as { word: string }).word;
export const codes = (source: EtcdConfigurationSource) => source.problems.map(({ code }) => code);

/** Waits until the members are these, and no others. */
export const membersBecome = (
  source: EtcdConfigurationSource,
  members: object[],
  timeout?: number,
) =>
  until(async () => {
    const found = await source.members();
    expect(found).toMatchObject(members);
    return found;
  }, timeout);
