// One entry's values, as the arguments of one version. It throws a misfit if they are not what that was made for.
import { type Input, type Recipe, makerOf, memberOf } from '../support/recipes.js';
import type { LiveValues } from '../marshal/transfer.js';
import type { Captured } from './captured.js';

export const MISFIT = new Error('a function is not the one that was compiled');

export class Binding implements LiveValues {
  private readonly bound = new Map<string, unknown>();
  private readonly args: unknown[] = [];
  private next = 0;

  constructor(
    private readonly recipe: Recipe,
    private readonly captured: Captured,
  ) {}

  /** It reads no further than it must, since a later input may belong to a function inside this one. */
  argumentAt(index: number): unknown {
    const { args, recipe } = this;
    while (args.length <= index && this.next < recipe.inputs.length) {
      const input = recipe.inputs[this.next++] as Input;
      if (input.of !== undefined && !this.bound.has(input.of)) throw MISFIT;
      const value = this.captured.read(input, this.bound.get(input.of ?? ''));
      if (input.is !== undefined) this.numberOf(value, [input.is]);
      else if ((input.equals ?? input.sameAs) === undefined) args.push(value);
      else if (
        value !==
        (input.equals ?? this.captured.read({ from: 'capture', name: input.sameAs ?? '' }))
      )
        throw MISFIT;
    }
    return args[index];
  }

  /** Each key stands for one function, and each function has one key. */
  numberOf(value: unknown, keys: string[]): number {
    const { bound, recipe } = this;
    let key = keys.find((one) => bound.get(one) === value && value !== undefined);
    if (key === undefined) {
      const identity = this.captured.identityOf(value)?.identity;
      key = keys.find((one) => !bound.has(one) && recipe.functions[one]?.identity === identity);
      if (key === undefined) throw MISFIT;
      for (const other of bound.values()) if (other === value) throw MISFIT;
      bound.set(key, value);
    }
    return recipe.functions[key]?.number as number;
  }

  functionAt(number: number): unknown {
    const [key = ''] =
      Object.entries(this.recipe.functions).find(([, one]) => one.number === number) ?? [];
    return this.bound.get(key);
  }

  prototypeOf(maker: string, object?: object): object {
    if (object && !this.bound.has(maker)) this.numberOf(makerOf(object), [maker]);
    return memberOf(this.bound.get(maker), 'prototype') as object;
  }
}
