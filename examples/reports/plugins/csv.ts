import { plug } from 'plugin-block';
import { IExporter } from '../contracts';

@plug(IExporter, { params: { fileType: 'csv' }, version: '^1.0.0' })
export class Csv implements IExporter {
  write(rows: string[][]) {
    return rows.map((row) => row.join(',')).join('\n');
  }
}
