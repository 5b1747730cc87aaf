// What writing and reading the pool share. node_openmp_ts/graph.h describes the format.
import {
  type Boxes,
  type Compound,
  type Field,
  type Layout,
  boxesOf,
  layoutsIn,
  leavesOf,
  widthOf,
} from '../../support/layouts.js';

/** The doubles of some leaves. */
export type Row = number[];

export const enum Kind {
  Clamps = 1,
  IsBuffer = 2,
  Size = 4,
  Shift = 256,
}

export const BIG_PART = 48n;

/** What stands for a hole in an array of numbers that the kernel only writes. */
export const UNWRITTEN = -Math.PI * 2 ** -999;

/** A JS object or array that was copied in. */
export interface Copy {
  value: Record<string, unknown>;
  layout: Compound;
  row: Row;
  /** For each field that is written: what it was. */
  before: Row[];
  /** For a list that is written: where a second copy of each column lies. */
  twins?: { offsets: number[]; length: number };
}

function remembered<Key extends object, T>(work: (key: Key) => T): (key: Key) => T {
  const known = new WeakMap<Key, T>();
  return (key) => known.get(key) ?? (known.set(key, work(key)).get(key) as T);
}

export const leavesIn = remembered((layout: Layout): string[] => leavesOf(layout));
export const widthsIn = remembered((layout: Layout): number[] => leavesOf(layout).map(widthOf));
export const widthIn = remembered((layout: Layout): number =>
  widthsIn(layout).reduce((a, b) => a + b, 0),
);
export const boxesIn = remembered(({ fields }: Compound): Boxes => boxesOf(fields));

export const isWritten = remembered((layout: Layout): boolean =>
  layoutsIn(layout).some((part) =>
    'fields' in part ? part.fields.some((field) => field.isWritten) : 'isWritten' in part,
  ),
);

/** Whether the kernel could tell one object in two places from two objects. */
export const tellsObjectsApart = remembered((parameters: Field[]): boolean =>
  parameters
    .flatMap(({ layout }) => layoutsIn(layout))
    .some(
      (one) =>
        one.kind === 'object' &&
        (one.isCompared === true || one.fields.some((field) => field.isWritten)),
    ),
);

/** The same for two layouts whose leaves mean the same. */
export const shapeOf = remembered((layout: Layout): string =>
  JSON.stringify(layout, function (this: Partial<Layout>, key, value: unknown) {
    // The compiler takes the boxes of two compounds to be different memory.
    if (key === 'id' && 'fields' in this && this.fields?.some((field) => field.isWritten))
      return value;
    return /^(id|isRead|isSealed|isCompared)$/.test(key) ||
      (key === 'isWritten' && this.kind === 'columns')
      ? undefined
      : value;
  }),
);
