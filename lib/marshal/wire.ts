// The format in which values reach native code and come back. node_openmp_ts/graph.h describes it.
// Built libraries read it, so it cannot change.
import {
  type Compound,
  type Field,
  type Layout,
  arrayLeaf,
  boxesOf,
  leavesOf,
  widthOf,
} from '../support/layouts.js';

/** An array is four doubles. */
export type Quad = [part: number, offset: number, length: number, kind: number];

/** The last of them is a sum of these. */
export const enum Kind {
  Clamps = 1,
  IsBuffer = 2,
  Size = 4,
  Shift = 256,
}

/** As in node_openmp_ts/memory.h. */
export const enum Holds {
  Numbers,
  Bigints,
  Arrays,
  /** Only in a link: arrays that native code cannot replace, and need not turn back. */
  FixedArrays,
}

/** The bits in each of a bigint's four doubles. */
export const BIG_PART = 48n;
export const BIG_BITS = 4 * Number(BIG_PART);

/** The identities of arguments are positive and below this. Native code makes the others. */
export const FIRST_MADE = 2 ** 48;

/** What stands for a hole in an array of numbers that is only written. */
export const UNWRITTEN = -Math.PI * 2 ** -999;

/** An array that has one leaf of each element of a list, or a box of an object. */
export interface Run {
  /** The doubles of an element. */
  width: number;
  holds: Holds;
  /** The doubles that come before it: in a list for each element, in an object in all. */
  offset: number;
}

export const widthIn = (layout: Layout): number =>
  leavesOf(layout).reduce((sum, leaf) => sum + widthOf(leaf), 0);

function runsOf(
  arrays: { leaf: string; length: number }[],
): [(Run & { length: number })[], number] {
  let size = 0;
  const runs = arrays.map(({ leaf, length }) => {
    const isNumbers = leaf === arrayLeaf('number');
    const holds = isNumbers ? Holds.Numbers : leaf === 'bigint[]' ? Holds.Bigints : Holds.Arrays;
    const run = { width: isNumbers ? 1 : 4, holds, offset: size, length };
    size += run.width * length;
    return run;
  });
  return [runs, size];
}

/** The columns of a list, and the doubles of one element in all of them. */
export const columnRuns = (columns: Layout): [Run[], number] =>
  runsOf(leavesOf(columns).map((leaf) => ({ leaf, length: 1 })));

export interface Boxing {
  boxes: (Run & { length: number })[];
  /** The doubles of all the boxes. */
  size: number;
  /** For each double of a field that is written: its box, and its place there. */
  places: Map<Field, [box: number, at: number][]>;
  /** The same, from the start of the first box, where they lie in a row. */
  offsets: Map<Field, number[]>;
}

export function boxingOf({ fields }: Compound): Boxing {
  const own = boxesOf(fields);
  const [boxes, size] = runsOf(own.boxes);
  const doubles = ([box, index]: [number, number]): [number, number][] => {
    const { width } = boxes[box] as Run;
    return Array.from({ length: width }, (_, k) => [box, index * width + k]);
  };
  const places = Array.from(own.places, ([field, all]) => [field, all.flatMap(doubles)] as const);
  const offsets = places.map(
    ([field, all]) => [field, all.map(([box, at]) => (boxes[box] as Run).offset + at)] as const,
  );
  return { boxes, size, places: new Map(places), offsets: new Map(offsets) };
}

/** Code for the doubles of element `i`, given code for the memory and the start of each column. */
export const elementIn = (runs: Run[], place: (column: number) => [string, string]): string[] =>
  runs.flatMap(({ width }, column) => {
    const [memory, start] = place(column);
    return width === 1
      ? `${memory}[${start} + i]`
      : [0, 1, 2, 3].map((k) => `${memory}[${start} + 4 * i + ${k}]`);
  });
