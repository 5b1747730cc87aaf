// Peers that are programs of their own. Each reads one request a line and times itself:
//   enter KERNEL CONSUMES NUMBER,… FILE…   answers "yes" or "no"
//   run REPEATS                            answers with milliseconds and a sample of the result
//   leave                                  frees the arrays
import { execFileSync, spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import readline from 'node:readline';
import { fileURLToPath } from 'node:url';
import type { NumberArray, Peer } from '../case.mjs';
import { ISA, THREADS } from '../machine.mjs';

export const NATIVE_FLAGS = [
  '-O3',
  '-march=native',
  ...(ISA === 'avx512' ? ['-mprefer-vector-width=512'] : []),
  '-fno-math-errno',
  '-fno-trapping-math',
];

const here = (name: string): string => fileURLToPath(new URL(name, import.meta.url));
const written = new WeakMap<NumberArray[], string[]>();

function filesFor(arrays: NumberArray[], scratch: string): string[] {
  const files =
    written.get(arrays) ??
    arrays.map((array, i) => {
      const name = `${i}.${array.constructor.name.replace('Array', '').toLowerCase()}`;
      fs.writeFileSync(path.join(scratch, name), array);
      return name;
    });
  written.set(arrays, files);
  return files;
}

function environment(): NodeJS.ProcessEnv {
  const threads = String(THREADS);
  // An OpenBLAS older than the CPU would fall back to slow kernels, so it is told which to use.
  const core = { avx512: 'SkylakeX', avx2: 'Haswell' }[ISA as string];
  return {
    ...process.env,
    ...{ OMP_NUM_THREADS: threads, OMP_PROC_BIND: 'spread', OMP_PLACES: 'cores' },
    ...{ NUMBA_NUM_THREADS: threads, NUMBA_THREADING_LAYER: 'omp', PYTHONDONTWRITEBYTECODE: '1' },
    ...{ OPENBLAS_CORETYPE: core, OPENBLAS_L2_SIZE: undefined },
  };
}

function program(name: string, [command, ...args]: string[], scratch: string): Peer {
  const child = spawn(command, args, {
    cwd: scratch,
    env: environment(),
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const reader = readline.createInterface(child.stdout);
  const lines: AsyncIterator<string, undefined> = reader[Symbol.asyncIterator]();
  async function ask(request: string): Promise<string> {
    child.stdin.write(`${request}\n`);
    const { value } = await lines.next();
    if (value === undefined) throw new Error(`${name} ended on "${request}"`);
    return value;
  }
  return {
    name,
    async enter({ kernel, consumesInput = false, numbers = [] }, arrays) {
      const request = [
        'enter',
        kernel,
        Number(consumesInput),
        [...numbers, 0].join(),
        ...filesFor(arrays, scratch),
      ];
      if ((await ask(request.join(' '))) !== 'yes') return undefined;
      return {
        async run(repeats) {
          const [milliseconds, ...answer] = (await ask(`run ${repeats}`)).split(' ').map(Number);
          return { milliseconds, answer };
        },
        dispose: () => ask('leave'),
      };
    },
    stop: () => child.stdin.end(),
  };
}

export function nativePeer(
  name: string,
  source: string,
  libraries: string[],
  scratch: string,
): Peer {
  const binary = path.join(scratch, path.basename(source, '.cc'));
  const flags = ['-std=c++17', '-fopenmp', ...NATIVE_FLAGS, `-I${here('../../binding/include')}`];
  execFileSync('g++', [...flags, here('serve.cc'), here(source), '-o', binary, ...libraries], {
    stdio: 'pipe',
  });
  return program(name, [binary], scratch);
}

export function pythonPeer(name: string, module: string, scratch: string): Peer {
  // Debian's packages are for Debian's Python, which may not be the first on the path.
  const python =
    process.env.PYTHON ?? (fs.existsSync('/usr/bin/python3') ? '/usr/bin/python3' : 'python3');
  execFileSync(python, ['-B', '-c', `import ${module}`], { cwd: here('.'), stdio: 'pipe' });
  return program(name, [python, here('serve.py'), module], scratch);
}
