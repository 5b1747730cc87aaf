// The results as Markdown tables.
import type { Figure } from './timing.mjs';
import { OURS, OURS_PLAIN, type Result } from './race.mjs';

export const JS_PEERS = ['JS loop', 'piscina', 'numpy-ts'];
const LIMITS = ['read limit', 'FMA limit'];

export const short = (value: number): string =>
  value >= 100 ? value.toFixed(0) : value.toPrecision(value >= 1 ? 3 : 2);

/** Our speed over that of the fastest of `peers`. NaN if none of them ran. */
export function speedOver({ milliseconds }: Result, peers: string[]): number {
  const times = peers.filter((name) => name in milliseconds).map((name) => milliseconds[name]);
  return times.length > 0 ? Math.min(...times) / milliseconds[OURS] : NaN;
}

export function peersOf({ milliseconds }: Result): string[] {
  return Object.keys(milliseconds).filter((name) => ![OURS, OURS_PLAIN, ...LIMITS].includes(name));
}

/** The best that the machine did in the run: bytes a second, and double flops a second. */
export function machineLimits(results: Result[]): { bandwidth: number; flops: number } {
  const best = (limit: string, amount: (result: Result) => number): number =>
    Math.max(
      0,
      ...results
        .filter(({ milliseconds }) => limit in milliseconds)
        .map((result) => (1000 * amount(result)) / result.milliseconds[limit]),
    );
  return {
    bandwidth: best('read limit', ({ bytes = 0 }) => bytes),
    flops: best('FMA limit', ({ flops = 0, label }) => flops / (label.includes('f32') ? 2 : 1)),
  };
}

function table(head: string[], rows: string[][]): string {
  return [head, head.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n');
}

function goalsOf(result: Result): string {
  const verdicts = Object.entries(result.goals).map(([names, goal]) => {
    const ratio = speedOver(result, names.split(/,(?! )/));
    if (Number.isNaN(ratio)) return `${names}: not run`;
    return `${ratio.toFixed(2)}× ${names.replace(/,(?! )/, ' or ')} (${ratio >= goal ? `goal ${goal}` : `**misses ${goal}**`})`;
  });
  return verdicts.join('; ');
}

export function raceRow(result: Result, limits: ReturnType<typeof machineLimits>): string[] {
  const { label, milliseconds, bytes, flops } = result;
  const seconds = milliseconds[OURS] / 1000;
  const share = (rate: number, limit: number): string =>
    limit > 0 ? `, ${((100 * rate) / limit).toFixed(0)}%` : '';
  const rate =
    flops === undefined
      ? bytes === undefined
        ? ''
        : `${short(bytes / seconds / 1e9)} GB/s${share(bytes / seconds, limits.bandwidth)}`
      : `${short(flops / seconds / 1e9)} GFLOP/s${share(flops / seconds, limits.flops * (label.includes('f32') ? 2 : 1))}`;
  const peers = peersOf(result)
    .sort((a, b) => milliseconds[a] - milliseconds[b])
    .map((name) => {
      const text = `${name} ${short(milliseconds[name])}`;
      return milliseconds[name] < milliseconds[OURS] ? `**${text}**` : text;
    });
  return [
    label,
    short(milliseconds[OURS]),
    short(milliseconds[OURS_PLAIN]),
    rate,
    peers.join(', '),
    goalsOf(result),
  ];
}

export function raceTable(results: Result[], all: Result[]): string {
  const head = [
    'Case',
    'ms',
    'ms, plain arrays',
    'Rate, share of limit',
    'Peers, ms (bold beats us)',
    'Our speed over theirs',
  ];
  return table(
    head,
    results.map((result) => raceRow(result, machineLimits(all))),
  );
}

export function figureTable(figures: Figure[]): string {
  const rows = figures.map(({ label, value, unit, goal }) => [
    label,
    Number.isNaN(value) ? 'not run' : `${short(value)} ${unit}`,
    goal === undefined ? '' : value > goal ? `**misses ${goal}**` : `at most ${goal}`,
  ]);
  return table(['Cost', 'Measured', 'Goal'], rows);
}
