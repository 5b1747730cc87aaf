// A kernel whose types are open has a version for each set of argument types that it has met.
import { Copier, KERNEL } from '../marshal/copier.js';
import { OPAQUE } from '../marshal/describe.js';
import { storedSignature } from '../marshal/stored.js';
import { VersionTable } from '../marshal/versions.js';
import { rangeError, typeError } from '../support/errors.js';
import { type Layout, NEVER, type OpenKernel } from '../support/layouts.js';
import { LIMITS } from '../support/limits.js';
import type { Declaration } from './declarations.js';
import { type Planner, copying, plannerOf } from './define.js';
import { describeArguments } from './open-types.js';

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
  const versions = new VersionTable<Planner>();

  function add(types: string, args: readonly unknown[]): Planner {
    if (versions.size >= LIMITS.versions)
      throw rangeError(
        'ERR_OMP_OUT_OF_RANGE',
        `${name}: it has been called with more than ${LIMITS.versions} sets of types`,
      );
    const layouts = JSON.parse(types) as Layout[];
    // Arguments that fit no types at all are refused before a compile.
    const parameters = kernel.parameters.map((one, i) => ({
      name: one.name,
      layout: one.layout ? OPAQUE : (layouts[i] as Layout),
    }));
    const trial = new Copier(
      storedSignature({ name, parameters, result: NEVER, usesBuffers: false }),
      KERNEL,
    );
    copying(name, () => trial.copy(args)).release();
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
    return versions.add(types, version);
  }

  return (args, out) => {
    const plan = versions.find((version) => {
      try {
        return version(args, out);
      } catch (error) {
        if (isMisfit(error)) return undefined;
        throw error;
      }
    });
    if (plan) return plan;
    const types = copying(name, () => describeArguments(kernel, args));
    return (versions.get(types) ?? add(types, args))(args, out);
  };
}
