// An entry's values in the form that a version takes, and its results in the form that JS does.
import { type ArrayArgument, checkArray } from '../kernels/parameters.js';
import { ALL_TYPES, arrayNameOf } from '../support/arrays.js';
import { type Layout, State } from '../support/layouts.js';
import { type Recipe, hasOwnKind } from '../support/recipes.js';
import { Packer } from '../user-kernels/values/pack.js';
import { Unpacker } from '../user-kernels/values/unpack.js';
import { Binding, type Captured, MISFIT } from './binding.js';

export interface Arguments {
  args: unknown[];
  arrays(): ArrayArgument[];
  /** Gives the result's tuple. */
  finish(value: unknown): unknown[];
  release(): void;
}

function copied(where: string, { signature }: Recipe, binding: Binding): Arguments {
  const packer = Packer.pack(where, signature.parameters, binding, signature.usesBuffers);
  return {
    args: [packer.parts, ...packer.starts],
    arrays: () => packer.arrays,
    finish: (value) =>
      new Unpacker(where, packer, value as ArrayBuffer[]).finish(signature.result) as unknown[],
    release: () => {
      packer.giveBack();
    },
  };
}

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
    for (const { layout } of recipe.signature.parameters) {
      const value = binding.argumentAt(i++);
      const name = layout.kind === 'typed' ? arrayNameOf(value) : undefined;
      const fits =
        layout.kind === 'typed'
          ? (name === 'Uint8ClampedArray' ? 'Uint8Array' : name) === layout.name
          : typeof value === layout.kind;
      if (!fits || (name && !hasOwnKind(value))) throw MISFIT;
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
export function argumentsFor(where: string, recipe: Recipe, captured: Captured): Arguments {
  const binding = new Binding(recipe, captured);
  return recipe.flatResult === undefined
    ? copied(where, recipe, binding)
    : new Flat(where, recipe, binding);
}
