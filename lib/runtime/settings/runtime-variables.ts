// The environment that the OpenMP runtime sees while it starts. It is undone right after.
import type { RuntimeName } from '../addon.js';
import { LIMITS } from '../../support/limits.js';
import { type Machine, formatPlaces, namedPlaces } from '../../topology/places.js';
import type { Environment, ProcessSettings } from './environment.js';

type Variables = Environment['variables'];

function placement(
  { places, bind }: ProcessSettings,
  runtime: RuntimeName,
  machine: Machine,
): Variables {
  const binds = bind !== undefined && bind[0] !== 'false';
  return {
    // Spelt out, since the runtimes order and trim places differently.
    OMP_PLACES: binds ? formatPlaces(places ?? namedPlaces('cores', machine)) : undefined,
    // libgomp learnt `primary` in gcc 12.
    OMP_PROC_BIND: bind?.join().replaceAll('primary', runtime === 'libgomp' ? 'master' : 'primary'),
    GOMP_CPU_AFFINITY: undefined,
  };
}

function defaults({ waitPolicy }: ProcessSettings, given: Variables): Variables {
  const chosen: Variables = {};
  // Left alone, libomp's idle threads spin for 200 ms after every job.
  if (waitPolicy === undefined && given.KMP_LIBRARY === undefined) {
    chosen.GOMP_SPINCOUNT = given.GOMP_SPINCOUNT ?? '1000';
    chosen.KMP_BLOCKTIME = given.KMP_BLOCKTIME ?? '50us';
  }
  if (!/verbose/i.test(given.KMP_AFFINITY ?? ''))
    chosen.KMP_WARNINGS = given.KMP_WARNINGS ?? 'false';
  return chosen;
}

export function runtimeVariables(
  { settings, variables }: Environment,
  configured: ProcessSettings,
  runtime: RuntimeName,
  machine: Machine,
): Variables {
  const { threads, stackSize } = settings;
  const overridesKmpAffinity = configured.places !== undefined || configured.bind !== undefined;
  return {
    ...variables,
    ...defaults(settings, variables),
    ...placement(settings, runtime, machine),
    ...(overridesKmpAffinity && { KMP_AFFINITY: undefined }),
    // With guided as its default, libomp 19 aborts the child of every fork.
    ...(runtime === 'libomp' &&
      variables.OMP_SCHEDULE?.includes('guided') && { OMP_SCHEDULE: undefined }),
    // A count from configure() is our teams' alone, not that of every library on this runtime.
    OMP_NUM_THREADS: configured.threads === undefined ? threads?.join() : undefined,
    OMP_WAIT_POLICY: settings.waitPolicy,
    OMP_STACKSIZE: stackSize === undefined ? undefined : `${Math.ceil(stackSize / 1024)}K`,
    GOMP_STACKSIZE: undefined,
    KMP_STACKSIZE: undefined,
    OMP_THREAD_LIMIT: String(settings.threadLimit ?? LIMITS.threads),
    OMP_CANCELLATION: settings.cancellation?.toString(),
    OMP_MAX_TASK_PRIORITY: settings.maxTaskPriority?.toString(),
  };
}
