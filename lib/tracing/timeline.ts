// Draws a trace as SVG, in colours that read on white and on black.
import { checkNumber, checkOptions, checkString, wrongValue } from '../support/check.js';
import type { TraceChunk } from '../team/recording.js';
import type { TraceSummary } from './trace.js';

const [LEFT, WIDTH, RIGHT, TOP, ROW] = [70, 640, 90, 46, 18];
const GREY = '#7d8590';
const SHADES = ['#2f81f7', '#79b0fa'];

function escaped(text: string): string {
  // XML has no way to write control characters.
  return text
    .replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, ' ')
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

const label = (x: number, y: number, text: string, more = ''): string =>
  `<text x="${x.toFixed(1)}" y="${y}"${more}>${escaped(text)}</text>`;
const rounded = (value: number): number => Number(value.toPrecision(3));

function axis(duration: number, bottom: number): string[] {
  const unit = 10 ** Math.floor(Math.log10(duration / 4));
  const step = unit * ([1, 2, 5].find((multiple) => duration / (unit * multiple) <= 8) ?? 10);
  return Array.from({ length: Math.floor(duration / step) + 1 }, (_, i) => {
    const x = LEFT + (WIDTH * i * step) / duration;
    return `<path d="M${x.toFixed(1)} ${TOP - 4}V${bottom}" stroke="${GREY}" stroke-opacity="0.3"/>${label(x, bottom + 14, `${rounded(i * step)} ms`, ' text-anchor="middle"')}`;
  });
}

/** Neighbouring chunks differ in shade. Those too thin to see are drawn together. */
function bars(chunks: TraceChunk[], xOf: (time: number) => number): string[] {
  const rows = new Map<number, [number, number][]>();
  for (const { thread, start, stop } of chunks) {
    const row = rows.get(thread) ?? [];
    const last = row.at(-1);
    if (last && xOf(stop) - last[0] < 1.5) last[1] = xOf(stop);
    else row.push([xOf(start), xOf(stop)]);
    rows.set(thread, row);
  }
  return [...rows].flatMap(([thread, row]) =>
    SHADES.map((shade, parity) => {
      const outlines = row
        .filter((_, i) => i % 2 === parity)
        .map(
          ([from, to]) =>
            `M${from.toFixed(1)} ${TOP + thread * ROW}v${ROW - 4}H${Math.max(to, from + 0.5).toFixed(1)}v${4 - ROW}z`,
        );
      return `<path d="${outlines.join('')}" fill="${shade}"/>`;
    }),
  );
}

export function timelineOf(chunks: TraceChunk[], summary: TraceSummary, options: unknown): string {
  const where = 'Trace.toSVG';
  const origin = Math.min(0, chunks[0]?.start ?? 0);
  const last =
    chunks.reduce((latest, { stop }) => Math.max(latest, stop - origin), summary.wallMs) || 1;
  const { title = [...new Set(chunks.map(({ kernel }) => kernel))].join(', '), durationMs = last } =
    checkOptions(where, options, ['title', 'durationMs']);
  const duration = checkNumber(where, 'durationMs', durationMs);
  if (!(duration > 1e-9 && duration < 1e15))
    throw wrongValue(where, 'durationMs', 'a positive number', duration);

  const bottom = TOP + summary.threads.length * ROW;
  const facts = `${rounded(summary.wallMs)} ms, ${summary.chunks} chunks, imbalance ${(100 * summary.imbalance).toFixed(0)}%`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${LEFT + WIDTH + RIGHT}" height="${bottom + 22}" font-family="sans-serif" font-size="11" fill="${GREY}">`,
    label(8, 16, checkString(where, 'title', title), ' font-size="13" font-weight="bold"'),
    label(
      8,
      32,
      summary.truncated
        ? `${facts}; truncated: ${summary.dropped} more chunks were dropped`
        : facts,
    ),
    ...axis(duration, bottom),
    ...bars(chunks, (time) => LEFT + WIDTH * Math.min(1, (time - origin) / duration)),
    ...summary.threads.flatMap(({ thread, busyMs }) => [
      label(8, TOP + thread * ROW + 11, `thread ${thread}`),
      label(
        LEFT + WIDTH + 10,
        TOP + thread * ROW + 11,
        `${((100 * busyMs) / (summary.wallMs || 1)).toFixed(0)}% busy`,
      ),
    ]),
    '</svg>\n',
  ].join('\n');
}
