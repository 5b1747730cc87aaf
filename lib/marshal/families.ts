// A family is the objects or arrays that native code treats alike. What it may do to them decides
// what copying must keep track of.
import {
  type Compound,
  type Layout,
  columnsOf,
  isCompound,
  layoutsIn,
  partsOf,
} from '../support/layouts.js';
import { stepText } from './misfit.js';
import type { StoredSignature } from './stored.js';

export interface Family {
  index: number;
  layout: Compound;
  /** Where the arguments first hold one, such as `rows[…].cells`. */
  name: string;
  /** How many places in the parameters' layouts it has. */
  places: number;
  /** Whether a call keeps a list of the members. */
  isListed: boolean;
  /** If it is written: those that must share no member with it, since their copies would go stale. */
  rivals: Family[];
}

export const ANY_ELEMENT = '[…]';

export const isResized = ({ kind, fields }: Compound): boolean =>
  kind === 'list' && fields[0]?.isWritten === true;

export const isWritten = (layout: Compound): boolean =>
  layout.fields.some((field) => field.isWritten) ||
  (layout.kind === 'list' && columnsOf(layout).isWritten === true);

export const holdsWritten = (layout: Layout): boolean =>
  layoutsIn(layout).filter(isCompound).some(isWritten);

function areRivals(written: Compound, other: Compound): boolean {
  if (written.kind !== 'object' || other.kind !== 'object')
    return written.kind !== 'object' && other.kind !== 'object';
  const names = new Set([...other.fields.map(({ name }) => name), ...(other.inherited ?? [])]);
  return (
    isWritten(other) ||
    other.isSealed === true ||
    written.fields.some((field) => field.isWritten && names.has(field.name))
  );
}

export class Families {
  readonly all: Family[] = [];
  private readonly byId = new Map<unknown, Family>();

  constructor({ parameters, result }: StoredSignature) {
    for (const { name, layout } of parameters) this.collect(layout, name);
    // Native code may put an argument's object wherever it writes.
    const targets = parameters
      .flatMap(({ layout }) => layoutsIn(layout).flatMap(partsOf))
      .filter((slot) => 'isWritten' in slot && slot.isWritten === true);
    const returning = new Set(
      [{ layout: result }, ...targets]
        .flatMap(({ layout }) => layoutsIn(layout).filter(isCompound))
        .map(({ id }) => id),
    );
    for (const family of this.all) {
      const { layout } = family;
      if (isWritten(layout))
        family.rivals = this.all.filter((one) => one !== family && areRivals(layout, one.layout));
      family.isListed ||=
        isWritten(layout) || layout.isCompared === true || returning.has(layout.id);
      for (const rival of family.rivals) rival.isListed = true;
    }
  }

  of(layout: Compound): Family {
    return this.byId.get(layout.id) as Family;
  }

  private collect(layout: Layout, name: string): void {
    if (layout.kind === 'optional') this.collect(layout.layout, name);
    if (!isCompound(layout)) return;
    if (!this.byId.has(layout.id)) {
      const family = {
        index: this.all.length,
        layout,
        name,
        places: 0,
        isListed: false,
        rivals: [],
      };
      this.all.push(family);
      this.byId.set(layout.id, family);
    }
    this.of(layout).places++;
    if (layout.kind === 'list') this.collect(columnsOf(layout).layout, name + ANY_ELEMENT);
    else for (const field of layout.fields) this.collect(field.layout, name + stepText(field.name));
  }
}

/** The same for two layouts whose leaves mean the same. */
const shapeOf = (layout: Layout): string =>
  JSON.stringify(layout, function (this: Partial<Layout>, key, value: unknown) {
    // The compiler takes the boxes of two compounds to be different memory.
    if (key === 'id' && 'fields' in this && this.fields?.some((field) => field.isWritten))
      return value;
    const isUse = /^(id|isRead|isProbed|isSealed|isCompared|added)$/.test(key);
    return isUse || value === false || (key === 'isWritten' && this.kind === 'columns')
      ? undefined
      : value;
  });

/** With the families of one shape joined, so that a kernel can take one array under two names. */
export function withShapesJoined(given: StoredSignature): StoredSignature {
  const signature = structuredClone(given);
  const compounds = [...signature.parameters, { layout: signature.result }]
    .flatMap(({ layout }) => layoutsIn(layout))
    .filter(isCompound);
  const groups = new Map<string, Compound[]>();
  for (const layout of compounds)
    groups.set(shapeOf(layout), [...(groups.get(shapeOf(layout)) ?? []), layout]);
  const spreadFlags = <T extends object>(all: T[], ...flags: (keyof T)[]): void => {
    for (const flag of flags.filter((key) => all.some((one) => one[key])))
      for (const one of all) Object.assign(one, { [flag]: true });
  };
  for (const [id, group] of [...groups.values()].entries()) {
    for (const layout of group) layout.id = id;
    spreadFlags(group, 'isCompared');
    if (group[0]?.kind === 'list') spreadFlags(group.map(columnsOf), 'isRead', 'isWritten');
  }
  return signature;
}
