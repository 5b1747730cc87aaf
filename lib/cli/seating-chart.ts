import { formatCpuList } from '../topology/cpu-sets.js';
import type { Machine } from '../topology/places.js';
import { faint, green } from './terminal.js';

const LINE_WIDTH = 100;

/** Each socket's cores, with their CPUs above and the threads that may run there below. */
export function seatingChart({ sockets, cores, allowed }: Machine, seats: number[][]): string {
  const usable = new Set(allowed);
  const threadsOn = new Map<number, number[]>();
  seats.forEach((cpus, thread) => {
    for (const cpu of cpus) threadsOn.set(cpu, [...(threadsOn.get(cpu) ?? []), thread]);
  });

  const drawSocket = (socket: number[], index: number): string[] => {
    const cells = cores
      .filter(([cpu = -1]) => socket.includes(cpu))
      .map((core) => {
        const pairs = core.map(
          (cpu) =>
            [
              String(cpu),
              usable.has(cpu) ? formatCpuList(threadsOn.get(cpu) ?? []) || '.' : 'x',
            ] as const,
        );
        const row = (side: 0 | 1): string =>
          pairs
            .map((pair) => pair[side].padStart(Math.max(...pair.map(({ length }) => length))))
            .join(' ');
        return [row(0), row(1)] as const;
      });
    const width = Math.max(...cells.map(([top]) => top.length));
    const perLine = Math.max(1, Math.floor((LINE_WIDTH - 10) / (width + 3)));
    const lines = [`socket ${index}`];
    for (let first = 0; first < cells.length; first += perLine) {
      const row = (side: 0 | 1): string =>
        `| ${cells
          .slice(first, first + perLine)
          .map((cell) => cell[side].padStart(width))
          .join(' | ')} |`;
      lines.push(faint(`  CPU     ${row(0)}`), `  thread  ${green(row(1))}`);
    }
    return lines;
  };
  return [
    ...sockets.flatMap(drawSocket),
    faint('Bars part the cores. "." is a CPU with no thread, and "x" one that is not allowed.'),
  ].join('\n');
}

export function showPlaces(places: number[][]): string {
  return places.map((place) => `{${formatCpuList(place)}}`).join(' ');
}
