// What a library's kernels warn of while they run.

export function emitWarning(message: string): void {
  process.emitWarning(message, 'OpenMPWarning');
}

export class Warnings {
  private listener: (message: string) => unknown = emitWarning;
  private readonly places = new Set<string>();

  /** Each place in the source is heard of once. */
  readonly hear = (message: string): void => {
    const [place = ''] = message.split(': ', 1);
    if (this.places.has(place)) return;
    this.places.add(place);
    this.listener(message);
  };

  /** A library is loaded once, so the latest to compile it is the one that hears it. */
  listen(listener: (message: string) => unknown): void {
    this.listener = listener;
    this.places.clear();
  }
}
