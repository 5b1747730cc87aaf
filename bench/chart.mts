// The README's chart: our speed over the fastest JS or WebAssembly peer, and the fastest native one.
import type { Result } from './race.mjs';
import { JS_PEERS, peersOf, speedOver } from './report.mjs';

const SHOWN =
  /^(triad|sum 2|exp f64|sort.*random|gemm f64 2048|solve|topK.*64|heat|histogram|TypeScript (n-body|Black))/;
const [LEFT, WIDTH, ROW, TOP] = [230, 480, 40, 56];
const SERIES = [
  {
    title: 'the fastest JS or WebAssembly peer',
    colour: '#2f81f7',
    isMember: (name: string) => JS_PEERS.includes(name),
  },
  {
    title: 'the fastest native peer',
    colour: '#d1860f',
    isMember: (name: string) => !JS_PEERS.includes(name),
  },
];

/** From 0.5× to 128×, by ratio. */
const xOf = (ratio: number): number =>
  LEFT + (WIDTH * (Math.log2(Math.min(Math.max(ratio, 0.5), 128)) + 1)) / 8;
const text = (x: number, y: number, content: string, anchor = 'start'): string =>
  `<text x="${x.toFixed(1)}" y="${y}" text-anchor="${anchor}">${content}</text>`;

function bars(result: Result, row: number): string[] {
  const top = TOP + row * ROW;
  return [
    text(LEFT - 8, top + 18, result.label, 'end'),
    ...SERIES.flatMap(({ colour, isMember }, i) => {
      const [peer] = peersOf(result)
        .filter(isMember)
        .sort((a, b) => result.milliseconds[a] - result.milliseconds[b]);
      const ratio = speedOver(result, [peer]);
      if (Number.isNaN(ratio)) return [];
      const [from, to] = [xOf(Math.min(ratio, 1)), xOf(Math.max(ratio, 1))];
      return [
        `<rect x="${from.toFixed(1)}" y="${top + 15 * i}" width="${Math.max(1, to - from).toFixed(1)}" height="13" fill="${colour}"/>`,
        text(to + 5, top + 15 * i + 11, `${ratio.toFixed(ratio < 2 ? 2 : 1)}× ${peer}`),
      ];
    }),
  ];
}

export function chart(results: Result[]): string {
  const shown = results.filter(({ label }) => SHOWN.test(label));
  const bottom = TOP + shown.length * ROW;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="840" height="${bottom + 28}" font-family="sans-serif" font-size="12" fill="#7d8590">`,
    text(10, 24, 'Speed of node-openmp over'),
    ...SERIES.flatMap(({ title, colour }, i) => [
      `<rect x="${LEFT + 280 * i}" y="13" width="13" height="13" fill="${colour}"/>`,
      text(LEFT + 280 * i + 19, 24, title),
    ]),
    ...[0.5, 1, 2, 4, 8, 16, 32, 64, 128].flatMap((ratio) => [
      `<path d="M${xOf(ratio)} ${TOP - 10}V${bottom}" stroke="#7d8590" stroke-opacity="${ratio === 1 ? 1 : 0.2}"/>`,
      text(xOf(ratio), bottom + 16, `${ratio}×`, 'middle'),
    ]),
    ...shown.flatMap(bars),
    '</svg>\n',
  ].join('\n');
}
