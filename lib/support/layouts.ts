// How a JS value is taken apart into leaves: numbers, booleans, bigints and arrays. The compiler and
// the code that copies arguments both go by this, and built libraries depend on the order of the leaves.

export interface Slot {
  layout: Layout;
}

export interface Field extends Slot {
  name: string;
  /** It is assigned after its object is made, so its leaves live in the object's boxes. */
  isWritten?: boolean;
  /** Its objects do not have it as an own key, so a spread skips it. */
  isInherited?: boolean;
}

/** A list has one field, of columns, which is written if the list changes its length. */
export interface Compound {
  kind: 'object' | 'tuple' | 'list';
  fields: Field[];
  className?: string;
  /** In a loop in place: the key of its class, and the names that it must not have of its own. */
  maker?: string;
  inherited?: string[];
  /** All its fields are copied somewhere, so an argument may have no others. */
  isSealed?: boolean;
  /** The order in which the code gives an object the fields that it may lack. */
  added?: string[];
  /** The kernel asks whether two of them are the same one. */
  isCompared?: boolean;
  /** In a signature: the same for all the places that hold this compound. */
  id?: number;
  /** While a file is compiled: the compound that this one has been merged into. */
  same?: Compound;
}

/** The elements of a list, as one array for each of their leaves. */
export interface Columns extends Slot {
  kind: 'columns';
  isRead?: boolean;
  isWritten?: boolean;
  /** It is read at indices that may be no element's, where JS would find a key such as "-1". */
  isProbed?: boolean;
}

export type Layout =
  | { kind: 'number' | 'boolean' | 'bigint' | 'string' | 'undefined' | 'null' }
  /** No value is `never`. A hole is `absent`. Any value may be `opaque`, and cannot be used. */
  | { kind: 'never' | 'absent' | 'opaque' }
  | { kind: 'typed' | 'lock'; name: string }
  | { kind: 'function'; keys: string[] }
  | { kind: 'optional'; layout: Layout }
  | Compound
  | Columns;

/** The first leaf of an optional value. */
export const enum State {
  Absent,
  Undefined,
  Null,
  Present,
}

export const NEVER: Layout = { kind: 'never' };
export const ABSENT: Layout = { kind: 'absent' };

export const isCompound = (layout: Layout): layout is Compound => 'fields' in layout;

export const resolved = (compound: Compound): Compound =>
  compound.same ? resolved(compound.same) : compound;

export const listLayout = (element: Layout): Compound => ({
  kind: 'list',
  fields: [{ name: 'items', layout: { kind: 'columns', layout: element } }],
});

export const columnsOf = (list: Compound): Columns => resolved(list).fields[0]?.layout as Columns;

/** The fields in the order of an object's keys. */
export function keyOrderOf({ fields, added = [] }: Compound): Field[] {
  return fields.toSorted((a, b) => added.indexOf(a.name) - added.indexOf(b.name));
}

export function partsOf(layout: Layout): Slot[] {
  return isCompound(layout) ? resolved(layout).fields : 'layout' in layout ? [layout] : [];
}

/** It and all that it holds. */
export const layoutsIn = (layout: Layout): Layout[] => [
  layout,
  ...partsOf(layout).flatMap((part) => layoutsIn(part.layout)),
];

/** The leaf that is an array of `leaf`. */
export const arrayLeaf = (leaf: string): string =>
  leaf === 'number' || leaf === 'boolean' ? 'Float64Array' : `${leaf}[]`;

/** An object has one box for each kind of leaf that is written. */
export interface Boxes {
  boxes: { leaf: string; length: number }[];
  places: Map<Field, [box: number, index: number][]>;
}

export function boxesOf(fields: readonly Field[]): Boxes {
  const { boxes, places }: Boxes = { boxes: [], places: new Map() };
  for (const field of fields.filter(({ isWritten }) => isWritten)) {
    const own = leavesOf(field.layout).map((held): [number, number] => {
      const leaf = arrayLeaf(held);
      const box = boxes.find((one) => one.leaf === leaf) ?? { leaf, length: 0 };
      if (box.length === 0) boxes.push(box);
      return [boxes.indexOf(box), box.length++];
    });
    places.set(field, own);
  }
  return { boxes, places };
}

/** A compound's are its identity, the leaves of the fields that never change, and its boxes. */
export function leavesOf(layout: Layout): string[] {
  switch (layout.kind) {
    case 'number':
    case 'boolean':
    case 'bigint':
      return [layout.kind];
    case 'function':
      return ['number'];
    case 'string':
      return ['Uint16Array'];
    case 'typed':
    case 'lock':
      return [/^(Buffer|Uint8ClampedArray)$/.test(layout.name) ? 'Uint8Array' : layout.name];
    case 'optional':
      return ['number', ...leavesOf(layout.layout)];
    case 'columns': {
      // The first column says how long the list is, so there is always one.
      const leaves = leavesOf(layout.layout);
      return (leaves.length > 0 ? leaves : ['number']).map(arrayLeaf);
    }
    case 'object':
    case 'tuple':
    case 'list': {
      const { fields } = resolved(layout);
      return [
        'number',
        ...fields.flatMap((field) => (field.isWritten ? [] : leavesOf(field.layout))),
        ...boxesOf(fields).boxes.map(({ leaf }) => leaf),
      ];
    }
    default:
      return [];
  }
}

/** In doubles. An array is its part, its offset in bytes, its length and its kind. */
export const widthOf = (leaf: string): number => (leaf === 'number' || leaf === 'boolean' ? 1 : 4);

/** As TypeScript would write it. */
export function typeText(layout: Layout): string {
  switch (layout.kind) {
    case 'typed':
    case 'lock':
      return layout.name;
    case 'opaque':
      return 'unknown';
    case 'absent':
      return 'undefined';
    case 'optional':
      return layout.layout.kind === 'never'
        ? 'null | undefined'
        : `${typeText(layout.layout)} | null | undefined`;
    case 'columns':
      return `${typeText(layout.layout).replace(/^.*\| undefined$/s, '($&)')}[]`;
    case 'object':
    case 'tuple':
    case 'list': {
      const { kind, fields } = resolved(layout);
      const parts = fields.map(({ name, layout: held }) => {
        const key = /^[A-Za-z_$][\w$]*$/.test(name) ? name : JSON.stringify(name);
        const mark = /^(optional|undefined|absent|opaque)$/.test(held.kind) ? '?' : '';
        return (kind === 'object' ? `${key}${mark}: ` : '') + typeText(held);
      });
      if (kind === 'object') return parts.length > 0 ? `{ ${parts.join('; ')} }` : '{}';
      return kind === 'tuple' ? `[${parts.join(', ')}]` : parts.join();
    }
    default:
      return layout.kind;
  }
}

/** What a kernel takes and gives, where that is more than numbers, booleans and typed arrays. */
export interface Signature {
  name: string;
  parameters: Field[];
  result: Layout;
  /** Whether it looks at the ArrayBuffers behind its typed arrays. */
  usesBuffers: boolean;
  /** The built-in members that it uses on arrays and DataViews. `Symbol.iterator` is "@@iterator". */
  arrayMembers?: string[];
}

/** A kernel that is compiled at its first call. The parameters that have no layout are open. */
export interface OpenKernel {
  name: string;
  parameters: { name: string; layout?: Layout }[];
  /** The names of properties in its source, which are all that it can read by name. */
  keys: string[];
  /** Whether it may also read the others, as a spread does. */
  readsAll: boolean;
}

export const withoutNullish = (layout: Layout): Layout =>
  layout.kind === 'optional'
    ? layout.layout
    : /^(undefined|null|absent)$/.test(layout.kind)
      ? NEVER
      : layout;
