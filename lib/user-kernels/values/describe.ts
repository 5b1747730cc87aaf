// The layouts of a call's arguments, for a kernel whose types are open.
import { types } from 'node:util';
import { lockSetOf } from '../../locks/locks.js';
import { arrayTypeOf } from '../../support/arrays.js';
import { rangeError, typeError } from '../../support/errors.js';
import {
  ABSENT,
  type Compound,
  type Layout,
  NEVER,
  type OpenKernel,
  columnsOf,
  listLayout,
  withoutNullish,
} from '../../support/layouts.js';
import { LIMITS } from '../../support/limits.js';
import { classNameOf, lengthOfList, stepText } from './pack.js';

/** An array of values of different kinds is a tuple up to this length, and beyond it a mistake. */
const LONGEST_TUPLE = 8;
const NUMBER: Layout = { kind: 'number' };
const OPAQUE: Layout = { kind: 'opaque' };

const fieldIn = ({ fields }: Compound, name: string): Layout =>
  fields.find((field) => field.name === name)?.layout ?? ABSENT;

/** Where the two cannot share a layout it gives the first, and copying then says where the other is. */
function joined(a: Layout, b: Layout): Layout {
  if (a === b || b.kind === 'never') return a;
  if (a.kind === 'never') return b;
  if (withoutNullish(a) !== a || withoutNullish(b) !== b)
    return a.kind === b.kind && a.kind !== 'optional'
      ? a
      : { kind: 'optional', layout: joined(withoutNullish(a), withoutNullish(b)) };
  if (!('fields' in a) || !('fields' in b) || a.kind !== b.kind) return a;
  if (a.kind === 'list') return listLayout(joined(columnsOf(a).layout, columnsOf(b).layout));
  const names = new Set(
    [...a.fields, ...(a.kind === 'object' ? b.fields : [])].map(({ name }) => name),
  );
  return {
    ...a,
    fields: Array.from(names, (name) => ({
      name,
      layout: joined(fieldIn(a, name), fieldIn(b, name)),
    })),
  };
}

const isExotic = (value: object): boolean =>
  [
    types.isMap,
    types.isSet,
    types.isRegExp,
    types.isDate,
    types.isPromise,
    types.isAnyArrayBuffer,
    types.isArrayBufferView,
    types.isBoxedPrimitive,
  ].some((test) => test(value)) || lockSetOf(value) !== undefined;

class Description {
  private readonly known = new Map<unknown, Layout | undefined>();
  private readonly path: (string | number)[] = [];

  constructor(
    private readonly kernel: OpenKernel,
    private readonly root: string,
  ) {}

  layoutOf(value: unknown): Layout {
    if (typeof value === 'number') return NUMBER;
    if (typeof value === 'function' || typeof value === 'symbol') return OPAQUE;
    if (typeof value !== 'object' || value === null)
      return { kind: value === null ? 'null' : typeof value } as Layout;
    const type = arrayTypeOf(value);
    if (type) return { kind: 'typed', name: type.name.replace('Clamped', '') };
    const where = this.kernel.name;
    if (this.known.has(value) && !this.known.get(value))
      throw typeError(
        'ERR_OMP_INVALID_TYPE',
        `${where}: ${this.name()} holds itself, and a kernel cannot take a cycle. Link by indices into an array`,
      );
    if (this.path.length >= LIMITS.valueDepth)
      throw rangeError(
        'ERR_OMP_OUT_OF_RANGE',
        `${where}: ${this.name()} is nested more than ${LIMITS.valueDepth} deep`,
      );
    let layout = this.known.get(value);
    if (layout) return layout;
    this.known.set(value, undefined);
    layout = Array.isArray(value)
      ? this.ofArray(value)
      : isExotic(value)
        ? OPAQUE
        : this.ofObject(value);
    this.known.set(value, layout);
    return layout;
  }

  private readonly name = (): string => this.root + this.path.map(stepText).join('');

  private ofMember(owner: object, key: string | number): Layout {
    const value: unknown = Reflect.get(owner, key);
    this.path.push(key);
    const layout = value === undefined && !(key in owner) ? ABSENT : this.layoutOf(value);
    this.path.pop();
    return layout;
  }

  private ofArray(list: unknown[]): Layout {
    const length = lengthOfList(this.kernel.name, this.name, list);
    const first = Array.from({ length: Math.min(length, LONGEST_TUPLE) }, (_, i) =>
      this.ofMember(list, i),
    );
    const kinds = new Set(
      first.map((layout) =>
        layout.kind === 'typed'
          ? layout.name
          : withoutNullish(layout).kind.replace('tuple', 'list'),
      ),
    );
    kinds.delete('never');
    if (length <= LONGEST_TUPLE && kinds.size > 1)
      return { kind: 'tuple', fields: first.map((layout, i) => ({ name: String(i), layout })) };
    let element = first.reduce(joined, NEVER);
    for (let i = first.length; i < length; i++) element = joined(element, this.ofMember(list, i));
    return listLayout(element);
  }

  /** Only the fields that the kernel's source names, so the rest may be anything. */
  private ofObject(object: object): Layout {
    const { keys, readsAll } = this.kernel;
    const className = classNameOf(object);
    const isMethod = (key: string): boolean => typeof Reflect.get(object, key) === 'function';
    const inherited =
      className === undefined
        ? []
        : keys.filter((key) => key in object && !(key in {}) && !isMethod(key));
    const names = new Set([
      ...Object.keys(object).filter((key) => readsAll || keys.includes(key)),
      ...inherited,
    ]);
    names.delete('__proto__');
    return {
      kind: 'object',
      className,
      fields: Array.from(names, (name) => ({ name, layout: this.ofMember(object, name) })),
    };
  }
}

/** As text, in which no part is shared. */
export function describeArguments(kernel: OpenKernel, args: readonly unknown[]): string {
  const layouts = kernel.parameters.map(({ name, layout }, i): Layout => {
    const lock = lockSetOf(args[i]);
    return (
      layout ??
      (lock ? { kind: 'lock', name: lock.kind } : new Description(kernel, name).layoutOf(args[i]))
    );
  });
  let parts = 0;
  return JSON.stringify(layouts, (key, value: unknown) => {
    if (key !== 'kind' || ++parts <= LIMITS.valueParts) return value;
    throw rangeError(
      'ERR_OMP_OUT_OF_RANGE',
      `${kernel.name}: the types of its arguments have more than ${LIMITS.valueParts} parts`,
    );
  });
}
