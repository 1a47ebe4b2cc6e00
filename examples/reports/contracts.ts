import { defineContract } from 'plugin-block';
import { z } from 'zod';

export interface IExporter {
  write(rows: string[][]): string;
}
export const IExporter = defineContract<IExporter>('IExporter', {
  methods: ['write'],
  version: '1.2.0',
}).withParams(z.object({ fileType: z.string() }));
