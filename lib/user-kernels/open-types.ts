// The layouts of a call's arguments, for a kernel whose types are open.
import { lockSetOf } from '../locks/locks.js';
import { classNameOf, kindOf } from '../marshal/classify.js';
import { Describer, OPAQUE } from '../marshal/describe.js';
import { Misfit, stepText, tooLong } from '../marshal/misfit.js';
import { rangeError } from '../support/errors.js';
import {
  ABSENT,
  type Compound,
  type Layout,
  type OpenKernel,
  listLayout,
  withoutNullish,
} from '../support/layouts.js';
import { LIMITS } from '../support/limits.js';

class Argument extends Describer {
  private parts = 0;

  constructor(
    private readonly kernel: OpenKernel,
    private readonly name: string,
    private readonly root: unknown,
  ) {
    super(false);
  }

  /** Copying then says where the first that differs is. */
  protected ofMixed = (first: () => Layout): Layout => first();
  protected ofOthers = (): Layout => OPAQUE;
  protected ofTuples = (_: unknown, layout: Compound): Layout => layout;
  protected read = (owner: object, name: string): unknown => Reflect.get(owner, name);

  protected ofTooLarge(what: 'depth' | 'length'): never {
    if (what === 'length') throw tooLong(this.name);
    this.refuseCycle(this.root, this.name, [], new Set());
    throw new Misfit(this.name, `is nested more than ${LIMITS.valueDepth} deep`, 'range');
  }

  protected ofLists(_: unknown, element: Layout, hasHoles: boolean): Layout {
    if (!hasHoles) return listLayout(element);
    return listLayout(
      element.kind === 'never' ? ABSENT : { kind: 'optional', layout: withoutNullish(element) },
    );
  }

  protected ofObjects(objects: object[], depth: number): Layout {
    const [first] = objects as [object];
    if (lockSetOf(first)) return OPAQUE;
    const names = new Set<string>();
    for (const object of objects) for (const name of this.namesIn(object)) names.add(name);
    const fields = Array.from(names, (name) => ({
      name,
      layout: this.fieldOf(objects, name, depth),
    }));
    return { kind: 'object', className: classNameOf(first), fields };
  }

  protected override fieldOf(owners: object[], name: string, depth: number): Layout {
    if (++this.parts > LIMITS.valueParts) throw tooManyParts(this.kernel);
    return super.fieldOf(owners, name, depth);
  }

  /** Only the fields that the kernel's source names, so the rest may be anything. */
  private namesIn(object: object): string[] {
    const { keys, readsAll } = this.kernel;
    const isData = (key: string): boolean =>
      key in object && !(key in {}) && typeof this.read(object, key) !== 'function';
    return [
      ...Object.keys(object).filter((key) => readsAll || keys.includes(key)),
      ...(classNameOf(object) === undefined ? [] : keys.filter(isData)),
    ].filter((key) => key !== '__proto__');
  }

  private refuseCycle(value: unknown, path: string, outer: unknown[], done: Set<unknown>): void {
    const kind = value === undefined || value === null ? undefined : kindOf(value, false);
    if (outer.includes(value))
      throw new Misfit(
        path,
        'holds itself, and a kernel cannot take a cycle. Link by indices into an array',
      );
    if (
      (kind !== 'list' && kind !== 'object') ||
      done.has(value) ||
      outer.length > LIMITS.valueDepth
    )
      return;
    const owner = value as object;
    done.add(owner);
    for (const key of kind === 'list' ? Object.keys(owner) : this.namesIn(owner))
      this.refuseCycle(this.read(owner, key), path + stepText(key), [...outer, owner], done);
  }
}

const tooManyParts = ({ name }: OpenKernel): Error =>
  rangeError(
    'ERR_OMP_OUT_OF_RANGE',
    `${name}: the types of its arguments have more than ${LIMITS.valueParts} parts`,
  );

/** As text, in which no part is shared. */
export function describeArguments(kernel: OpenKernel, args: readonly unknown[]): string {
  const layouts = kernel.parameters.map(({ name, layout }, i): Layout => {
    const lock = lockSetOf(args[i]);
    if (layout) return layout;
    return lock
      ? { kind: 'lock', name: lock.kind }
      : new Argument(kernel, name, args[i]).layoutOf([args[i]]);
  });
  let parts = 0;
  return JSON.stringify(layouts, (key, value: unknown) => {
    if (key !== 'kind' || ++parts <= LIMITS.valueParts) return value;
    throw tooManyParts(kernel);
  });
}
