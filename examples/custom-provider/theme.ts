export interface ITheme {
  decorate(text: string): string;
}
