// Plans for the forms of built-in kernels that take arrays of any type, and convert as they go.
import {
  type ArrayType,
  FLOAT16,
  FLOAT64,
  UINT16,
  bufferOf,
  byteOffsetOf,
} from '../support/arrays.js';
import { builtIn } from '../runtime/runtime.js';
import type { Plan } from './define.js';
import { ArrayArgument } from './parameters.js';

const tags: (Uint8Array | undefined)[] = [];

/** The same memory as another type of that width. */
export function viewAs(
  { name, array, type, length, writes }: ArrayArgument,
  other: ArrayType,
): ArrayArgument {
  const view =
    type === other
      ? array
      : new other.create(bufferOf(array), length && byteOffsetOf(array), length);
  return new ArrayArgument(name, view, other, length, writes);
}

/** As `Values` in binding/kernels/values.h. Node-API does not know Float16Array. */
function withType(argument: ArrayArgument): unknown[] {
  const { array } = argument.type === FLOAT16 ? viewAs(argument, UINT16) : argument;
  return [array, (tags[argument.type.code] ??= Uint8Array.of(argument.type.code))];
}

export function anyTypePlan(
  name: string,
  args: unknown[],
  work: number,
  finish?: Plan['finish'],
): Plan {
  return {
    entry: builtIn(name),
    args: args.map((value) => (value instanceof ArrayArgument ? withType(value) : value)),
    arrays: args.filter((value) => value instanceof ArrayArgument),
    work,
    finish,
  };
}

/** The same, for a kernel that resolves with `out`. */
export function givingAnyType(
  out: ArrayArgument,
  name: string,
  args: unknown[],
  work: number,
): Plan {
  return anyTypePlan(name, args, work, () => out.array);
}

/** Numbers as an array that only the kernel sees. */
export function asArray(name: string, numbers: readonly number[]): ArrayArgument {
  return new ArrayArgument(name, Float64Array.from(numbers), FLOAT64, numbers.length, false);
}
