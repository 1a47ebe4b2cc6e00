type Printer = (line: string) => void;

// Unlike a write to process.stderr, this cannot end the program once the reader has gone.
const printers: Printer[] = [(line) => console.error('%s', line)];

export function printDebugLine(line: string): void {
  printers.at(-1)!(line);
}

/** For a prompt on standard error, which the lines would run into. Returns the way back. */
export function divertDebugLines(printer: Printer): () => void {
  printers.push(printer);
  return () => void printers.splice(printers.indexOf(printer), 1);
}
