// What writing and reading the pool share. node_openmp_ts/graph.h describes the format.
import {
  type Boxes,
  type Compound,
  type Layout,
  boxesOf,
  layoutsIn,
  leavesOf,
  widthOf,
} from '../../support/layouts.js';
import { remembered } from '../../support/remembered.js';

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
  before: Row[] | undefined;
  /** For a list that is written: where a second copy of each column lies, if it needs one. */
  twins?: { offsets: number[]; length: number };
  /** If only numbers and booleans are written: where they lie, with a second copy behind them. */
  box?: number;
}

/** The arguments of a loop in place, which may hold functions and objects of live classes. */
export interface LiveValues {
  /** Whether JS waits, so that nothing else can change them. */
  readonly areStill: boolean;
  argumentAt(index: number): unknown;
  /** It throws unless the function is one of `keys`. */
  numberOf(value: unknown, keys: string[]): number;
  functionAt(number: number): unknown;
  /** The first `object` of a class shows which class that is. */
  prototypeOf(maker: string, object?: object): object;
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

/** Whether the kernel could tell one of them in two places from two of them. */
export const isTracked = remembered(
  ({ isCompared, fields }: Compound): boolean =>
    isCompared === true || fields.some((field) => field.isWritten),
);

export const hasOnlyScalarsWritten = remembered(({ fields }: Compound): boolean => {
  const written = fields.filter((field) => field.isWritten);
  return (
    written.length > 0 && written.every(({ layout }) => /^(number|boolean)$/.test(layout.kind))
  );
});

/** The same for two layouts whose leaves mean the same. */
export const shapeOf = remembered((layout: Layout): string =>
  JSON.stringify(layout, function (this: Partial<Layout>, key, value: unknown) {
    // The compiler takes the boxes of two compounds to be different memory.
    if (key === 'id' && 'fields' in this && this.fields?.some((field) => field.isWritten))
      return value;
    return /^(id|isRead|isProbed|isSealed|isCompared)$/.test(key) ||
      (key === 'isWritten' && this.kind === 'columns')
      ? undefined
      : value;
  }),
);
