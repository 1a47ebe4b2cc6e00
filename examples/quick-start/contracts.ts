import { defineContract } from 'plugin-block';

export interface IExporter {
  write(row: string[]): string;
}
export const IExporter = defineContract<IExporter>('IExporter', { methods: ['write'] });
