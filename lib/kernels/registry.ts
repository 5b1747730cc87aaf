import { checkString, describe } from '../support/check.js';
import { rangeError } from '../support/errors.js';

/** A kernel whose types are known only at run time. */
export interface AnyKernel {
  (...args: unknown[]): Promise<unknown>;
  sync(...args: unknown[]): unknown;
}

export interface KernelInfo {
  name: string;
  /** As TypeScript would write the sync form, without the call options. */
  signature: string;
  /** The file that a user's kernel was loaded from. Null for a built-in. */
  library: string | null;
}

const entries = new Map<string, { info: KernelInfo; kernel: AnyKernel }>();
const namesakes = new Map<string, number>();

/** The first kernel of a name keeps it. Later ones become `name#2`, `name#3` and so on. */
export function register(info: KernelInfo, kernel: AnyKernel): void {
  const count = (namesakes.get(info.name) ?? 0) + 1;
  namesakes.set(info.name, count);
  const name = count === 1 ? info.name : `${info.name}#${count}`;
  entries.set(name, { info: { ...info, name }, kernel });
}

/** Every kernel that this JS thread knows: the built-in ones, then those loaded since. */
export const registry = Object.freeze({
  list(): KernelInfo[] {
    return Array.from(entries.values(), ({ info }) => ({ ...info }));
  },

  get(name: string): AnyKernel {
    const entry = entries.get(checkString('registry.get', 'name', name));
    if (entry !== undefined) return entry.kernel;
    throw rangeError(
      'ERR_OMP_UNKNOWN_KERNEL',
      `registry.get: no kernel is named ${describe(name)}`,
    );
  },
});
