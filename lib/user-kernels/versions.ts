// A kernel whose types are open has a version for each set of argument types that it has met.
import { rangeError, typeError } from '../support/errors.js';
import type { Field, Layout, OpenKernel } from '../support/layouts.js';
import { LIMITS } from '../support/limits.js';
import type { Declaration } from './declarations.js';
import { type Planner, plannerOf } from './define.js';
import { describeArguments } from './values/describe.js';
import { Packer } from './values/pack.js';

/** Compiles one version, and loads it. */
export type Specialiser = (name: string, layouts: Layout[]) => Declaration;

const isMisfit = (error: unknown): boolean =>
  (error as { code?: unknown } | undefined)?.code === 'ERR_OMP_INVALID_TYPE';

export function versionsOf(
  kernel: OpenKernel,
  specialise: Specialiser,
  warn: (message: string) => void,
): Planner {
  const { name } = kernel;
  const versions = new Map<string, Planner>();
  const recent: Planner[] = [];

  function add(types: string, args: readonly unknown[]): Planner {
    if (versions.size >= LIMITS.versions)
      throw rangeError(
        'ERR_OMP_OUT_OF_RANGE',
        `${name}: it has been called with more than ${LIMITS.versions} sets of types`,
      );
    const layouts = JSON.parse(types) as Layout[];
    const parameters = kernel.parameters.map(
      ({ name: own }, i) => ({ name: own, layout: layouts[i] }) as Field,
    );
    // Arguments that fit no types at all are refused before a compile.
    Packer.pack(
      name,
      parameters.map((one, i) =>
        kernel.parameters[i]?.layout ? { ...one, layout: { kind: 'opaque' } } : one,
      ),
      args,
    ).giveBack();
    const declared = specialise(name, layouts);
    const plan = plannerOf(declared, warn);
    const version: Planner = (given, out) => {
      const checked = declared.parameters.map((parameter, i) => parameter.check(name, given[i]));
      if (out !== undefined && !declared.resultArray)
        throw typeError(
          'ERR_OMP_INVALID_TYPE',
          `${name}: it returns no typed array, so it takes no out`,
        );
      return plan(checked, out);
    };
    versions.set(types, version);
    recent.unshift(version);
    return version;
  }

  // Trying a version costs no more than copying for it, where describing would be a second pass.
  return (args, out) => {
    for (const [i, version] of recent.entries()) {
      try {
        const plan = version(args, out);
        recent.unshift(...recent.splice(i, 1));
        return plan;
      } catch (error) {
        if (!isMisfit(error)) throw error;
      }
    }
    const types = describeArguments(kernel, args);
    return (versions.get(types) ?? add(types, args))(args, out);
  };
}
