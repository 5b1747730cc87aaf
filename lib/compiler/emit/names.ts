// How types, values, labels and constants are spelt in C++.
import { cached } from '../ir/collections.js';
import { type Node, type Value, functionName } from '../ir/nodes.js';
import { INT32, INT64, LOCKS, type Type, UINT32 } from '../ir/types.js';

const TYPES: Partial<Record<string, string>> = {
  number: 'double',
  float32: 'float',
  boolean: 'bool',
  bigint: 'js::Big',
  bigint64: 'int64_t',
  biguint64: 'uint64_t',
  steps: 'js::Steps',
  share: 'js::Share',
  watch: 'js::Watch',
  flags: 'js::Flags',
};

/** With `isView`, an array is one that does not keep its memory alive. */
export function cppType(type: Type, isView = false): string {
  if (type.element) return `js::${isView ? 'View' : 'Array'}<${cppType(type.element)}>`;
  if (type.held) return `${cppType(type.held, isView)}*`;
  return LOCKS.includes(type) ? 'js::Locks' : (TYPES[type.name] ?? `${type.name}_t`);
}

function doubleLiteral(value: number): string {
  if (Number.isNaN(value)) return 'js::kNaN';
  if (value < 0 || Object.is(value, -0)) return `(-${doubleLiteral(-value)})`;
  return value === Infinity ? 'js::kInfinity' : String(value).replace(/^\d+$/, '$&.0');
}

function bigLiteral(big: bigint): string {
  const limbs = [0n, 64n, 128n].map((shift) => `${BigInt.asUintN(64, big >> shift)}U`);
  return `js::Big(${limbs.join(', ')})`;
}

function literalOf({ type, constant }: Value): string {
  if (typeof constant !== 'number') return String(constant);
  if (type.bounds === undefined) return doubleLiteral(constant);
  const digits = BigInt(constant).toString();
  if (type === INT64 || type === UINT32 || constant === INT32.bounds[0])
    return `${cppType(type)}{${digits}}`;
  return constant < 0 ? `(${digits})` : digits;
}

export class Names {
  private readonly names = new Map<Value | Node, string>();
  private readonly counts = new Map<string, number>();
  private readonly taken = new Set<string>();

  /** `outer` has the names of functions and tables. */
  constructor(private readonly outer?: Names) {}

  /** The user's names end in an underscore, which no C++ keyword, macro or name of ours does. */
  of(value: Value): string {
    const known = this.names.get(value);
    if (known !== undefined) return known;
    if (value.constant !== undefined) return literalOf(value);
    if (value.big !== undefined) return bigLiteral(value.big);
    if (value.table && this.outer) return this.outer.of(value);
    if (value.table) return this.named(value, plain(value.name), '_table');
    return value.name === ''
      ? this.named(value, 't', '')
      : this.named(value, plain(value.name), '_');
  }

  ofFunction(node: Node): string {
    return (this.outer ?? this).named(node, plain(functionName(node)), '_function');
  }

  ofLabel(node: Node): string {
    const stem = node.op === 'loop' ? 'again' : node.op === 'block' ? 'end' : 'resume';
    return this.named(node, stem, '');
  }

  fresh(stem: string, ending = ''): string {
    const count = (this.counts.get(stem + ending) ?? 0) + 1;
    this.counts.set(stem + ending, count);
    const name = count === 1 && ending !== '' ? stem + ending : `${stem}${count}${ending}`;
    if (this.taken.has(name)) return this.fresh(stem, ending);
    this.taken.add(name);
    return name;
  }

  private named(item: Value | Node, stem: string, ending: string): string {
    return cached(this.names, item, () => this.fresh(stem, ending));
  }
}

function plain(name: string): string {
  return name
    .replace(/[^A-Za-z\d]+/g, '_')
    .replace(/^_|_$/g, '')
    .replace(/^(?![A-Za-z])/, 'v')
    .slice(0, 60);
}
