// With no default export, each exported class that fits is a plugin.
export class Lower {
  title = 'lower';

  apply(text: string): string {
    return text.toLowerCase();
  }
}

export class Upper {
  title = 'upper';

  apply(text: string): string {
    return text.toUpperCase();
  }
}
