import { OpenMPError } from '../support/errors.js';
import { LINE_BREAK, closest, printable } from '../support/text.js';

const FRAME_WIDTH = 120;

/** Thrown to give up a statement or a declaration whose error has been noted. */
class Abandoned extends Error {}

/** The text being translated. It words every error and warning: place, problem, frame and fix. */
export class Diagnostics {
  readonly warnings = new Set<string>();
  private readonly errors = new Map<string, number>();
  private readonly lineStarts: number[];

  constructor(
    private readonly where: string,
    readonly file: string,
    readonly text: string,
  ) {
    this.lineStarts = [
      0,
      ...Array.from(text.matchAll(LINE_BREAK), (match) => match.index + match[0].length),
    ];
  }

  /** From 1. */
  lineOf(at: number): number {
    let [low, high] = [0, this.lineStarts.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if ((this.lineStarts[middle] ?? 0) <= at) low = middle;
      else high = middle;
    }
    return low + 1;
  }

  columnOf(at: number): number {
    return at - (this.lineStarts[this.lineOf(at) - 1] ?? 0);
  }

  get hasErrors(): boolean {
    return this.errors.size > 0;
  }

  /** Notes an error, and lets the work go on. */
  report(at: number, problem: string, fix: string): void {
    this.errors.set(this.describe(at, problem, fix), at);
  }

  /** Notes an error. Throw the result to leave for the nearest `recovering`. */
  error(at: number, problem: string, fix: string): Error {
    this.report(at, problem, fix);
    return new Abandoned();
  }

  /** For what fails only because of an error that is already noted. */
  consequence(): Error {
    return new Abandoned();
  }

  /** Undefined if `step` was given up. */
  recovering<T>(step: () => T): T | undefined {
    try {
      return step();
    } catch (error) {
      if (error instanceof Abandoned) return undefined;
      throw error;
    }
  }

  /** Throws one error that lists all those noted, in the order of the source. */
  refuseIfWrong(): void {
    const texts = [...this.errors].sort(([, a], [, b]) => a - b).map(([text]) => text);
    if (texts.length === 0) return;
    const count = texts.length > 1 ? [`${texts.length} errors`] : [];
    throw new OpenMPError('ERR_OMP_COMPILE', `${this.where}: ${[...texts, ...count].join('\n\n')}`);
  }

  warn(at: number, problem: string, fix: string): void {
    this.warnings.add(this.describe(at, problem, fix));
  }

  /** What the built library calls the source. It may travel to other machines. */
  get shortName(): string {
    return this.file.replace(/^.*[\\/]/, '');
  }

  describe(at: number, problem: string, fix: string, file = this.file): string {
    const [line, column] = [this.lineOf(at), this.columnOf(at)];
    const from = Math.max(0, column - FRAME_WIDTH / 2 - 20);
    const shown = (number: number): string => {
      const text = this.text.slice(this.lineStarts[number - 1], this.lineStarts[number]);
      const visible = printable(text.slice(from, from + FRAME_WIDTH)).trimEnd();
      return `${number === line ? '>' : ' '} ${String(number).padStart(4)} | ${visible}`;
    };
    const frame = [
      ...(line > 1 ? [shown(line - 1)] : []),
      shown(line),
      `       | ${' '.repeat(column - from)}^`,
    ];
    return [`${file}:${line}:${column + 1}: ${problem}`, ...frame, `Fix: ${fix}`].join('\n');
  }
}

export function suggestion(word: string, known: readonly string[]): string {
  const likely = closest(word, known);
  return likely === undefined ? `use one of: ${known.join(', ')}` : `did you mean "${likely}"?`;
}
