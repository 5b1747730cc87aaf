// An entry's values in the form that a version takes, and its results in the form that JS does.
import { type ArrayArgument, checkArray } from '../kernels/parameters.js';
import { Copier } from '../marshal/copier.js';
import { memberKeys } from '../marshal/flaws.js';
import { checkTyped, typesFor } from '../marshal/transfer.js';
import { ALL_TYPES } from '../support/arrays.js';
import { type Layout, State } from '../support/layouts.js';
import type { Recipe } from '../support/recipes.js';
import { remembered } from '../support/remembered.js';
import { arraysOf } from '../user-kernels/define.js';
import { Binding, MISFIT } from './binding.js';
import type { Captured } from './captured.js';

/** What a version needs of an entry's values. */
export interface Needs {
  recipe: Recipe;
  isLenient: boolean;
  /** It is made at the first entry. */
  copier?: Copier;
}

export interface Arguments {
  args: unknown[];
  arrays(): ArrayArgument[];
  /** Gives the result's tuple. */
  finish(value: unknown): unknown[];
  release(): void;
}

function copied(copier: Copier, binding: Binding): Arguments {
  const copy = copier.copy(binding);
  return {
    args: copy.args,
    arrays: () => arraysOf(copy.transfer),
    finish: (value) => copy.finish(value) as unknown[],
    release: copy.release,
  };
}

const flatChecksOf = remembered(({ signature: { parameters, arrayMembers } }: Recipe) => {
  const rules = { isLive: true, members: memberKeys(arrayMembers) };
  return parameters.map(({ name, layout }) => {
    const allowed = layout.kind === 'typed' ? typesFor(layout.name) : undefined;
    return (value: unknown): void => {
      if (allowed) checkTyped(value, allowed, rules, name);
      else if (typeof value !== layout.kind) throw MISFIT;
    };
  });
});

let spare: Float64Array | undefined;

/** Numbers, booleans and typed arrays pass as they are, behind an array for the result's leaves. */
class Flat implements Arguments {
  readonly args: unknown[];
  private readonly leaves: Float64Array;
  private next = 1;

  constructor(
    private readonly where: string,
    private readonly recipe: Recipe,
    binding: Binding,
  ) {
    const size = recipe.flatResult ?? 0;
    this.leaves =
      spare && spare.length >= size ? spare : new Float64Array(new ArrayBuffer(8 * size));
    this.args = [this.leaves];
    let i = 0;
    for (const check of flatChecksOf(recipe)) {
      const value = binding.argumentAt(i++);
      check(value);
      if (value !== undefined) this.args.push(value);
    }
    binding.argumentAt(Infinity);
    spare = undefined;
  }

  arrays(): ArrayArgument[] {
    return this.args
      .filter((one) => typeof one === 'object')
      .map((one) => checkArray(this.where, 'an array', one, ALL_TYPES, true));
  }

  finish(): unknown[] {
    const { result } = this.recipe.signature;
    return ('fields' in result ? result.fields : []).map(({ layout }) => this.read(layout));
  }

  release(): void {
    spare = this.leaves;
  }

  private read(layout: Layout): unknown {
    if (layout.kind === 'undefined') return undefined;
    const leaf = this.leaves[this.next++];
    if (layout.kind !== 'optional') return layout.kind === 'boolean' ? leaf !== 0 : leaf;
    const value = this.read(layout.layout);
    return leaf === State.Present ? value : leaf === State.Null ? null : undefined;
  }
}

/** It throws if they do not fit. */
export function argumentsFor(where: string, needs: Needs, captured: Captured): Arguments {
  const { recipe, isLenient } = needs;
  const binding = new Binding(recipe, captured);
  if (recipe.flatResult !== undefined) return new Flat(where, recipe, binding);
  const isStill = !captured.source.isAsync;
  needs.copier ??= new Copier(recipe.signature, { isLive: true, isStill, isLenient });
  return copied(needs.copier, binding);
}
