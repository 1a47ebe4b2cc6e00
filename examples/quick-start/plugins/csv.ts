export default class Csv {
  write = (row: string[]) => row.join(',');
}
