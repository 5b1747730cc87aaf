import { parseArgs } from 'node:util';
import { messageOf } from '../support/errors.js';
import { columns } from '../support/text.js';

/** A wrong command line. It ends the program with status 2. */
export class UsageError extends Error {}

/** Runs a check of the library's on something that the user typed. */
export function asUsage<T>(check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw new UsageError(messageOf(error));
  }
}

export interface Flag {
  /** What `--help` calls its value. Without one, the flag is a switch. */
  value?: string;
  repeats?: boolean;
  help: string;
}

export class Arguments {
  constructor(
    readonly operands: string[],
    private readonly values: Record<string, unknown>,
    /** Whether all the operands stand behind `--`. */
    readonly isCommand = false,
  ) {}

  has(flag: string): boolean {
    return this.values[flag] !== undefined;
  }

  text(flag: string): string | undefined {
    return this.values[flag] as string | undefined;
  }

  count(flag: string, most = 9_999_999): number | undefined {
    const text = this.text(flag);
    if (text === undefined) return undefined;
    if (/^[1-9]\d*$/.test(text) && Number(text) <= most) return Number(text);
    throw new UsageError(`--${flag} must be a positive integer, at most ${most}; got ${text}`);
  }

  list(flag: string): string[] {
    return (this.values[flag] as string[] | undefined) ?? [];
  }
}

/** What a command found: `data` for `--json`, and `text` for people. */
export interface Report {
  data: unknown;
  text: string;
}

export interface Command {
  summary: string;
  operands: string[];
  flags: Record<string, Flag>;
  run(args: Arguments): Promise<Report> | Report;
}

export function flagsOf(command: Command): Record<string, Flag> {
  return { ...command.flags, json: { help: 'Print JSON' }, help: { help: 'Print this help' } };
}

export function parseCommandLine(command: Command, words: string[]): Arguments {
  const flags = flagsOf(command);
  const options = Object.fromEntries(
    Object.entries(flags).map(([name, { value, repeats = false }]) => [
      name,
      {
        type: value === undefined ? ('boolean' as const) : ('string' as const),
        multiple: repeats,
        ...(name === 'help' && { short: 'h' }),
      },
    ]),
  );
  // parseArgs refuses "--flag -O2", where the value itself starts with a dash.
  const args: string[] = [];
  const split = words.indexOf('--');
  for (const [i, word] of words.entries()) {
    if (args.at(-1) === '--flag' && (split < 0 || i < split))
      args[args.length - 1] = `--flag=${word}`;
    else args.push(word);
  }
  let parsed;
  try {
    parsed = parseArgs({ args, options, allowPositionals: true });
  } catch (error) {
    throw new UsageError(messageOf(error).replace(/\. To specify a positional.*/s, ''));
  }
  const result = new Arguments(
    parsed.positionals,
    parsed.values,
    split >= 0 && words.length - split - 1 === parsed.positionals.length,
  );
  const extra = result.operands.length - command.operands.length;
  const takesMore = command.operands.at(-1)?.endsWith('…');
  if (!result.has('help') && (takesMore ? extra < 0 : extra !== 0)) {
    throw new UsageError(
      `expected ${command.operands.join(' ') || 'no operand'}; got ${result.operands.length} operands`,
    );
  }
  return result;
}

export function helpFor(name: string, command: Command): string {
  const rows = Object.entries(flagsOf(command)).map(([flag, { value = '', help }]) => [
    `--${flag} ${value}`,
    help,
  ]);
  return `Usage: node-openmp ${[name, ...command.operands].join(' ')} [flags]\n\n${command.summary}.\n\n${columns(rows)}`;
}
