// What a built library, or a loop's manifest, says of its values. Users ship both, so these types may
// only grow. The compiler's layouts, which describe each property, also hold the state of inference.
import {
  type Compound,
  type Field,
  type Layout,
  type Signature,
  layoutsIn,
  leavesOf,
  partsOf,
  resolved,
} from '../support/layouts.js';

export interface StoredField {
  name: string;
  layout: StoredLayout;
  isWritten?: boolean;
  isInherited?: boolean;
}

export interface StoredCompound {
  kind: 'object' | 'tuple' | 'list';
  id: number;
  fields: StoredField[];
  className?: string;
  maker?: string;
  inherited?: string[];
  added?: string[];
  isSealed?: boolean;
  isCompared?: boolean;
}

export type StoredLayout =
  | { kind: 'number' | 'boolean' | 'bigint' | 'string' | 'undefined' | 'null' }
  | { kind: 'never' | 'absent' | 'opaque' }
  | { kind: 'typed' | 'lock'; name: string }
  | { kind: 'function'; keys: string[] }
  | { kind: 'optional'; layout: StoredLayout }
  | {
      kind: 'columns';
      layout: StoredLayout;
      isRead?: boolean;
      isWritten?: boolean;
      isProbed?: boolean;
    }
  | StoredCompound;

export interface StoredSignature {
  name: string;
  parameters: StoredField[];
  result: StoredLayout;
  usesBuffers: boolean;
  arrayMembers?: string[];
  /** Whether the library knows `Holds.FixedArrays`, and leaves those as it has converted them. */
  keepsLinks?: boolean;
  /** Whether it puts the result's leaves in the pool, after the arguments', and returns nothing. */
  isResultInPool?: boolean;
}

/** Where nothing but numbers comes back, native code need not make JS an ArrayBuffer. */
function givesOnlyNumbers({ parameters, result }: Signature): boolean {
  const written = parameters
    .flatMap(({ layout }) => layoutsIn(layout).flatMap(partsOf))
    .filter((slot) => 'isWritten' in slot && slot.isWritten === true);
  return [{ layout: result }, ...written].every(({ layout }) =>
    leavesOf(layout).every((leaf) => leaf === 'number' || leaf === 'boolean'),
  );
}

export function storedSignature(signature: Signature): StoredSignature {
  const ids = new Map<Compound, number>();
  const flag = (value: boolean | undefined): true | undefined => value || undefined;
  const storedField = ({ name, layout, isWritten, isInherited }: Field): StoredField => ({
    name,
    layout: stored(layout),
    isWritten: flag(isWritten),
    isInherited: flag(isInherited),
  });
  function stored(layout: Layout): StoredLayout {
    switch (layout.kind) {
      case 'typed':
      case 'lock':
        return { kind: layout.kind, name: layout.name };
      case 'function':
        return { kind: layout.kind, keys: layout.keys };
      case 'optional':
        return { kind: layout.kind, layout: stored(layout.layout) };
      case 'columns':
        return {
          kind: layout.kind,
          layout: stored(layout.layout),
          isRead: flag(layout.isRead),
          isWritten: flag(layout.isWritten),
          isProbed: flag(layout.isProbed),
        };
      case 'object':
      case 'tuple':
      case 'list': {
        const family = resolved(layout);
        const { kind, className, maker, inherited, added, isSealed, isCompared } = family;
        const id = ids.get(family) ?? ids.size;
        ids.set(family, id);
        const fields = family.fields.map(storedField);
        const flags = { isSealed: flag(isSealed), isCompared: flag(isCompared) };
        return { kind, id, fields, className, maker, inherited, added, ...flags };
      }
      default:
        return { kind: layout.kind };
    }
  }
  const { name, parameters, result, usesBuffers, arrayMembers } = signature;
  return {
    name,
    parameters: parameters.map(storedField),
    result: stored(result),
    usesBuffers,
    arrayMembers,
    keepsLinks: true,
    isResultInPool: flag(givesOnlyNumbers(signature)),
  };
}
