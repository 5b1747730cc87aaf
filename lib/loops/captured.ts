// The values of one entry.
import { programsOwn } from '../support/originals.js';
import { type Input, type LoopSource, makerOf, memberOf } from '../support/recipes.js';
import { type Variables, variablesOf } from './closures.js';
import { type Identity, identityOf, textOf } from './identities.js';

/** An entry's values start with the two sides of the loop's test. */
const FIRST_CAPTURE = 2;

export class Captured {
  private scopes: Map<object, Variables> | undefined;

  constructor(
    readonly source: LoopSource,
    private readonly values: unknown[],
  ) {}

  textOf(value: object): string {
    return textOf(value);
  }

  identityOf(value: unknown): Identity | undefined {
    return identityOf(value, (one) => this.textOf(one));
  }

  variablesOf(closure: object): Variables {
    const scopes = (this.scopes ??= new Map<object, Variables>());
    const variables = scopes.get(closure) ?? variablesOf(closure);
    scopes.set(closure, variables);
    return variables;
  }

  read({ from, name }: Input, owner?: unknown): unknown {
    switch (from) {
      case 'capture':
        return this.values[FIRST_CAPTURE + this.source.captures.indexOf(name)];
      case 'Math':
        return programsOwn(Math, name);
      case 'variable':
        return this.variablesOf(owner as object).get(name);
      case 'member':
        return memberOf(owner, name);
      case 'method':
        return memberOf(memberOf(owner, 'prototype'), name);
      case 'base':
        return makerOf(memberOf(owner, 'prototype') ?? {});
    }
  }
}
