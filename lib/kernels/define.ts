// Makes a callable kernel from a signature and a plan.
import type { Scheduled } from '../runtime/settings/schedule.js';
import type { TypedArray } from '../support/arrays.js';
import { type Options, checkOptions } from '../support/check.js';
import { typeError } from '../support/errors.js';
import { JOB_OPTIONS, type JobOptions, checkCall } from '../team/call-options.js';
import { type Call, type Task, rejecting, runAsync, runSync } from '../team/jobs.js';
import { type Team, stateOf } from '../team/team.js';
import { type Aliasing, protectBuffers, refuseOverlap } from './array-rules.js';
import { ArrayArgument, type Parameter } from './parameters.js';
import { register } from './registry.js';

/** The last argument of every kernel. */
export interface CallOptions extends JobOptions {
  /** The default team if left out. */
  team?: Team;
}

/** The options of a kernel that makes an array. */
export interface OutOptions<T extends TypedArray> extends CallOptions {
  /** Takes the result, in place of a new array. */
  out?: T;
}

export interface Kernel<Args extends unknown[], Result, Settings = CallOptions> {
  <S extends string = string>(
    ...args: [...Args, options?: Settings & Scheduled<S>]
  ): Promise<Result>;
  /** Blocks this JS thread until the job, and those that it must wait for, are done. */
  sync<S extends string = string>(...args: [...Args, options?: Settings & Scheduled<S>]): Result;
}

/** Its `args` may hold `ArrayArgument`s. */
export interface Plan extends Omit<Task, 'name' | 'arrays'> {
  /** Those that are passed some other way. */
  arrays?: ArrayArgument[];
}

type Checked<List extends readonly Parameter[]> = {
  [Index in keyof List]: List[Index] extends Parameter<infer T> ? T : never;
};

export interface Definition<
  Positional extends readonly Parameter[],
  Named extends readonly Parameter[],
> {
  name: string;
  parameters: Positional;
  /** The kernel's own options, such as `m` and `n`. They share an object with the call options. */
  settings?: Named;
  /** As TypeScript would write it. */
  result: string;
  /** Whether `out` is an option. It reaches `plan` unchecked. */
  makesArray?: boolean;
  /** `'none'` by default. */
  aliasing?: Aliasing;
  /** The file of a user's kernel. */
  library?: string;
  plan(args: Checked<Positional>, settings: Checked<Named>, out: unknown): Plan;
}

type AnyDefinition = Definition<readonly Parameter[], readonly Parameter[]>;

const NO_OPTIONS: Options = {};

export function formatParameters(parameters: readonly Parameter[]): string[] {
  return parameters.map(({ name, type, optional }) => `${name}${optional ? '?' : ''}: ${type}`);
}

function signatureOf({ parameters, settings = [], result }: AnyDefinition): string {
  const named =
    settings.length > 0 ? [`settings: { ${formatParameters(settings).join('; ')} }`] : [];
  return `(${[...formatParameters(parameters), ...named].join(', ')}) => ${result}`;
}

function build(definition: AnyDefinition): Kernel<unknown[], unknown> {
  const { name, parameters, settings = [], aliasing = 'none' } = definition;
  const known = [...settings.map((setting) => setting.name), 'team', ...JOB_OPTIONS];
  if (definition.makesArray) known.push('out');
  // Call options may also follow a kernel's own settings, in an object of their own.
  const mostArguments = parameters.length + (settings.length > 0 ? 2 : 1);
  // Reading options and lists runs getters. Those are user code, which could detach an array.
  const arraysLast = [
    ...settings.map((parameter, index) => ({ parameter, index, isNamed: true })),
    ...parameters.map((parameter, index) => ({ parameter, index, isNamed: false })),
  ].sort((a, b) => Number(a.parameter.takesArray ?? 0) - Number(b.parameter.takesArray ?? 0));

  /** The options may follow the last argument that is given. */
  function withOptionsLast(args: unknown[]): unknown[] {
    const [last, ownKeys] = [args.at(-1), parameters[args.length - 1]?.ownKeys];
    if (
      !ownKeys ||
      typeof last !== 'object' ||
      last === null ||
      Array.isArray(last) ||
      ArrayBuffer.isView(last)
    )
      return args;
    const keys = Object.keys(last);
    if (keys.length === 0 || keys.some((key) => !known.includes(key) || ownKeys.includes(key)))
      return args;
    return [...parameters.map((_, i) => (i < args.length - 1 ? args[i] : undefined)), last];
  }

  function readOptions(args: unknown[]): Options {
    if (args.length > mostArguments) {
      const message = `${name}: expected at most ${mostArguments} arguments, options included; got ${args.length}`;
      throw typeError('ERR_OMP_INVALID_TYPE', message);
    }
    if (args.length <= parameters.length) return NO_OPTIONS;
    const options = checkOptions(name, args[parameters.length], known);
    if (args.length === parameters.length + 1) return options;
    return Object.assign(options, checkOptions(name, args[parameters.length + 1], known));
  }

  function run<T>(given: unknown[], isAsync: boolean, runner: (task: Task, call: Call) => T): T {
    const args = withOptionsLast(given);
    const options = readOptions(args);
    const call = checkCall(name, stateOf(name, options.team), options);
    const named = new Array<unknown>(settings.length);
    const positional = new Array<unknown>(parameters.length);
    for (const { parameter, index, isNamed } of arraysLast) {
      if (isNamed) named[index] = parameter.check(name, options[parameter.name]);
      else positional[index] = parameter.check(name, args[index]);
    }
    const plan = definition.plan(positional, named, options.out);

    const { arrays = [] } = plan;
    const values = plan.args.map((value) => {
      if (!(value instanceof ArrayArgument)) return value;
      arrays.push(value);
      return value.array;
    });
    refuseOverlap(name, arrays, aliasing);
    if (isAsync || call.onProgress !== undefined) protectBuffers(name, arrays);
    const { entry, work, depth, finish } = plan;
    return runner({ name, entry, args: values, arrays, work, depth, finish }, call);
  }

  const kernel = (...args: unknown[]): Promise<unknown> =>
    rejecting(() => run(args, true, runAsync));
  kernel.sync = (...args: unknown[]): unknown => run(args, false, runSync);
  return Object.defineProperty(kernel, 'name', { value: name });
}

/** Builds and registers a kernel. The caller gives it its public type. */
export function defineKernel<
  const Positional extends readonly Parameter[],
  const Named extends readonly Parameter[] = [],
>(definition: Definition<Positional, Named>): unknown {
  const erased = definition as unknown as AnyDefinition;
  const kernel = build(erased);
  register(
    { name: erased.name, signature: signatureOf(erased), library: erased.library ?? null },
    kernel,
  );
  return kernel;
}
