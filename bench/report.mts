// The results as Markdown tables.
import type { ServerResult } from './server.mjs';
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

export function table(head: string[], rows: string[][]): string {
  return [head, head.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n');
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
    `${short(speedOver(result, peersOf(result)))}×`,
    peers.join(', '),
  ];
}

export function raceTable(results: Result[], all: Result[]): string {
  const head = [
    'Case',
    'ms',
    'ms, plain arrays',
    'Rate, share of limit',
    'Speed over the best peer',
    'Peers, ms (bold beats us)',
  ];
  return table(
    head,
    results.map((result) => raceRow(result, machineLimits(all))),
  );
}

export function figureTable(figures: Figure[]): string {
  const rows = figures.map(({ label, value, unit }) => [
    label,
    Number.isNaN(value) ? 'not run' : `${short(value)} ${unit}`,
  ]);
  return table(['Cost', 'Measured'], rows);
}

export function serverTable(results: ServerResult[]): string {
  return table(
    ['Set-up', 'Processes', 'Requests a second', 'Small, p99 in ms', 'Large, p99 in ms'],
    results.map(({ setUp, processes, perSecond, smallP99, largeP99 }) => [
      setUp,
      String(processes),
      ...[perSecond, smallP99, largeP99].map(short),
    ]),
  );
}
