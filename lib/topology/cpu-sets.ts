import { LIMITS } from '../support/limits.js';

export function sorted(cpus: Iterable<number>): number[] {
  return [...new Set(cpus)].sort((a, b) => a - b);
}

/** Cuts each set to `allowed`, and drops those left empty. */
export function trimSets(
  sets: readonly (readonly number[])[],
  allowed: readonly number[],
): number[][] {
  const usable = new Set(allowed);
  return sets.map((set) => set.filter((cpu) => usable.has(cpu))).filter((set) => set.length > 0);
}

/** Reads the kernel's list form, such as `0-3,8`. Undefined for anything else. */
export function parseCpuList(text: string | undefined): number[] | undefined {
  if (text === undefined) return undefined;
  const cpus = new Set<number>();
  for (const part of text.split(',').map((item) => item.trim())) {
    if (part === '') continue;
    const range = /^(\d+)(?:-(\d+))?$/.exec(part);
    const last = Number(range?.[2] ?? range?.[1]);
    if (!(last < LIMITS.places)) return undefined;
    for (let cpu = Number(range?.[1]); cpu <= last; cpu++) cpus.add(cpu);
  }
  return sorted(cpus);
}

/** Reads the kernel's mask form, such as `00000000,0000ff00`. */
export function parseCpuMask(text: string | undefined): number[] | undefined {
  if (text === undefined || !/^[\da-f,]+$/i.test(text)) return undefined;
  const cpus: number[] = [];
  text
    .split(',')
    .reverse()
    .forEach((digits, word) => {
      const bits = parseInt(digits, 16);
      for (let bit = 0; bit < 32; bit++) if ((bits >>> bit) & 1) cpus.push(word * 32 + bit);
    });
  return cpus;
}

export function formatCpuList(cpus: readonly number[]): string {
  const ranges: [number, number][] = [];
  for (const cpu of cpus) {
    const last = ranges.at(-1);
    if (last?.[1] === cpu - 1) last[1] = cpu;
    else ranges.push([cpu, cpu]);
  }
  return ranges.map(([from, to]) => (from === to ? from : `${from}-${to}`)).join(',');
}
