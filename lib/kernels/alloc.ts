import type { Scheduled } from '../runtime/settings/schedule.js';
import { constants } from 'node:buffer';
import { ALL_TYPES, type ArrayType, type TypedArray, allocating } from '../support/arrays.js';
import {
  type Options,
  checkBoolean,
  checkChoice,
  checkInteger,
  checkOptions,
  wrongType,
  wrongValue,
} from '../support/check.js';
import { OpenMPError, messageOf } from '../support/errors.js';
import { callNative } from '../runtime/failures.js';
import { started } from '../runtime/runtime.js';
import { JOB_OPTIONS, checkCall } from '../team/call-options.js';
import { type Call, type Task, rejecting, runAsync, runSync } from '../team/jobs.js';
import { stateOf } from '../team/team.js';
import { formatCpuList } from '../topology/cpu-sets.js';
import { SystemFiles } from '../topology/system-files.js';
import type { CallOptions } from './define.js';
import { refuseOversize } from '../support/memory-budget.js';
import { entryFor } from './outputs.js';
import { checkArray } from './parameters.js';

export interface AllocOptions extends CallOptions {
  /**
   * Where the pages go: beside the thread that will work on them (the default), round all NUMA
   * nodes in turn, or on `node`.
   */
  policy?: 'first-touch' | 'interleave' | 'node';
  /** The OS's id of a NUMA node. It implies the `'node'` policy. */
  node?: number;
  /** Puts the array over a SharedArrayBuffer. */
  shared?: boolean;
}

interface ArrayConstructorOf<T extends TypedArray> {
  readonly prototype: T;
  readonly BYTES_PER_ELEMENT: number;
}

const where = 'alloc';
const ALIGNMENT = 64;
const HUGE_PAGE = 2 << 20;

function checkType(value: unknown): ArrayType {
  // By name, since another realm has constructors of its own.
  const type = ALL_TYPES.find(({ name }) => typeof value === 'function' && value.name === name);
  if (type === undefined)
    throw wrongType(where, 'type', 'a typed array constructor, such as Float64Array', value);
  return type;
}

/** Undefined for first touch. */
function checkPolicy({
  node,
  policy = node === undefined ? 'first-touch' : 'node',
}: Options<'node' | 'policy'>): { name: string; nodes: number[] } | undefined {
  const name = checkChoice(where, 'policy', policy, ['first-touch', 'interleave', 'node']);
  if (name !== 'node' && node !== undefined)
    throw wrongValue(where, 'policy', "'node' when node is given", name);
  if (name === 'first-touch') return undefined;
  const usable =
    new SystemFiles('/').allowed('Mems') ?? started().machine.numaNodeIds.filter((id) => id >= 0);
  if (name === 'interleave') return { name, nodes: usable };
  const id = checkInteger(where, 'node', node, 0, Number.MAX_SAFE_INTEGER);
  if (usable.includes(id)) return { name, nodes: [id] };
  throw wrongValue(
    where,
    'node',
    `a NUMA node that this process may use (${formatCpuList(usable)})`,
    id,
    'ERR_OMP_OUT_OF_RANGE',
  );
}

/** The engine's own memory has no set alignment, so the array starts a little way in. */
function overOrdinaryBuffer(type: ArrayType, length: number, shared: boolean): TypedArray {
  const { addon } = started();
  const buffer = new (shared ? SharedArrayBuffer : ArrayBuffer)(length * type.bytes + ALIGNMENT);
  const offset =
    (ALIGNMENT - (addon.addressOf(new Uint8Array(buffer, 0, 1)) % ALIGNMENT)) % ALIGNMENT;
  const array = new type.create(buffer, offset, length);
  addon.discardPages(array);
  return array;
}

function reserve(type: ArrayType, length: number, shared: boolean, mayMap: boolean): TypedArray {
  const bytes = length * type.bytes;
  refuseOversize(where, bytes);
  const maps = mayMap && !shared && bytes > 0 && bytes <= constants.MAX_LENGTH;
  const mapped = maps ? callNative(where, () => started().addon.mapBuffer(bytes)) : undefined;
  return allocating(where, type, length, () =>
    mapped ? new type.create(mapped) : overOrdinaryBuffer(type, length, shared),
  );
}

function withNumaCalls<T>(subject: string, call: () => T): T {
  try {
    return call();
  } catch (cause) {
    const reason =
      process.platform === 'linux'
        ? `the system refused (${messageOf(cause)}). The kernel needs NUMA support, and a container must allow the call (in Docker, --cap-add SYS_NICE)`
        : 'it needs Linux';
    throw new OpenMPError('ERR_OMP_UNSUPPORTED', `${subject}: ${reason}`, { cause });
  }
}

function prepare(
  constructor: unknown,
  asked: unknown,
  options: unknown,
  mayMap: boolean,
): [Task, Call] {
  const given = checkOptions(where, options, ['policy', 'node', 'shared', 'team', ...JOB_OPTIONS]);
  const call = checkCall(where, stateOf(where, given.team), given);
  const type = checkType(constructor);
  const length = checkInteger(where, 'length', asked, 0, Number.MAX_SAFE_INTEGER);
  const policy = checkPolicy(given);
  const array = reserve(
    type,
    length,
    given.shared !== undefined && checkBoolean(where, 'shared', given.shared),
    mayMap,
  );

  const { addon, machine } = started();
  const bytes = length * type.bytes;
  // A huge page across two nodes' shares lies on one of them. This keeps that under 5% of all.
  const borders = policy?.name === 'node' ? 0 : machine.numaDomains.length - 1;
  if (bytes >= HUGE_PAGE) addon.adviseHugePages(array, bytes >= 20 * HUGE_PAGE * borders);
  if (policy !== undefined) {
    withNumaCalls(`${where}: cannot apply the '${policy.name}' policy`, () => {
      addon.bindPages(array, policy.nodes, policy.name === 'interleave');
    });
  }
  // A page fault costs several times what streaming through the page does.
  const task: Task = {
    name: where,
    entry: entryFor('touch', type),
    args: [array],
    arrays: [],
    work: 4 * bytes,
    needs: 'seats',
    finish: () => array,
  };
  return [task, call];
}

/**
 * Makes a zeroed, 64-byte aligned array on huge pages where the OS has them. The team touches it
 * first, so each page lies on the NUMA node of the thread that will work on it.
 *
 * @example
 * const x = await alloc(Float64Array, 1e8);
 */
export function alloc<T extends TypedArray, S extends string = string>(
  type: ArrayConstructorOf<T>,
  length: number,
  options?: AllocOptions & Scheduled<S>,
): Promise<T> {
  return rejecting(() => runAsync(...prepare(type, length, options, true)) as Promise<T>);
}

// Only the event loop frees mapped memory, and a loop of sync calls never gets there.
alloc.sync = <T extends TypedArray>(
  type: ArrayConstructorOf<T>,
  length: number,
  options?: AllocOptions,
): T => runSync(...prepare(type, length, options, false)) as T;

/** The NUMA node of each page that the array lies on. -1 for a page that nobody has touched. */
export function pageNodes(array: TypedArray): number[] {
  checkArray('pageNodes', 'array', array, ALL_TYPES, false);
  const { addon } = started();
  return withNumaCalls('pageNodes', () => addon.findPageNodes(array));
}
