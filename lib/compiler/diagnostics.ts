import { OpenMPError } from '../support/errors.js';
import { closest } from '../support/text.js';

const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/g;
const FRAME_WIDTH = 120;

/** The text being translated. It words every error and warning: place, problem, frame and fix. */
export class Diagnostics {
  readonly warnings = new Set<string>();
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

  error(at: number, problem: string, fix?: string): OpenMPError {
    return new OpenMPError('ERR_OMP_COMPILE', `${this.where}: ${this.describe(at, problem, fix)}`);
  }

  warn(at: number, problem: string, fix: string): void {
    this.warnings.add(this.describe(at, problem, fix));
  }

  private describe(at: number, problem: string, fix?: string): string {
    const [line, column] = [this.lineOf(at), this.columnOf(at)];
    const from = Math.max(0, column - FRAME_WIDTH / 2 - 20);
    const shown = (number: number): string => {
      const text = this.text.slice(this.lineStarts[number - 1], this.lineStarts[number]);
      // A terminal must not act on the user's text.
      const visible = text
        .slice(from, from + FRAME_WIDTH)
        .replace(/\p{Cc}/gu, ' ')
        .trimEnd();
      return `${number === line ? '>' : ' '} ${String(number).padStart(4)} | ${visible}`;
    };
    const frame = [
      ...(line > 1 ? [shown(line - 1)] : []),
      shown(line),
      `       | ${' '.repeat(column - from)}^`,
    ];
    return [
      `${this.file}:${line}:${column + 1}: ${problem}`,
      ...frame,
      ...(fix ? [`Fix: ${fix}`] : []),
    ].join('\n');
  }
}

export function suggestion(word: string, known: readonly string[]): string {
  const likely = closest(word, known);
  return likely === undefined ? `use one of: ${known.join(', ')}` : `did you mean "${likely}"?`;
}
