import { spawn } from 'node:child_process';
import path from 'node:path';
import { expect } from 'vitest';

export const ROOT = path.resolve(__dirname, '../..');
export const CLI = path.join(ROOT, 'dist/cli.js');
export const TSX = path.join(ROOT, 'node_modules/tsx/dist/cli.mjs');

/** Runs a program under a time limit. */
export function run([program, ...args], { env = {}, cwd = ROOT, timeout = 60_000, onOutput } = {}) {
  // NODE_OPTIONS does not take V8's flags.
  const flags = program === process.execPath ? (process.env.TEST_NODE_FLAG ?? []) : [];
  return new Promise((resolve, reject) => {
    const child = spawn(program, [flags, args].flat(), {
      cwd,
      env: { ...process.env, ...env },
      stdio: ['ignore', 'pipe', 'pipe'],
      timeout,
      killSignal: 'SIGKILL',
    });
    const output = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr']) {
      child[name].setEncoding('utf8').on('data', (text) => {
        output[name] += text;
        onOutput?.(text, child);
      });
    }
    child.on('error', reject);
    child.on('close', (status, signal) => resolve({ status, signal, ...output }));
  });
}

/** Runs a program that must succeed, and returns what it printed. */
export async function output(command, options) {
  const result = await run(command, options);
  expect(result, result.stdout + result.stderr).toMatchObject({ status: 0 });
  return result.stdout;
}

// `body` travels as text, so it may use only its parameters, `require`, and these.
const PRELUDE = `
  const ROOT = ${JSON.stringify(ROOT)};
  const omp = require(ROOT);
  const freshCopy = () => {
    for (const file of Object.keys(require.cache)) delete require.cache[file];
    return require('module').createRequire(ROOT + '/')(ROOT);
  };
  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const outcome = async (call) => { try { await call(); return 'ok'; } catch (error) { return error.code ?? error.message; } };
  const ownMask = () => /Cpus_allowed_list:\\s*(.*)/.exec(require('fs').readFileSync('/proc/thread-self/status', 'utf8'))[1];
  const threadCount = () => require('fs').readdirSync('/proc/self/task').length;
  const startWorker = (body, data) => new (require('worker_threads').Worker)(
    PRELUDE_TEXT + 'const { parentPort, workerData } = require("worker_threads");' +
      'Promise.resolve((' + body + ')(omp, workerData, parentPort)).then((value) => parentPort.postMessage(value))',
    { eval: true, workerData: data });
  const inWorker = async (body, data) => {
    const worker = startWorker(body, data);
    const ended = require('events').once(worker, 'exit');
    const [value] = await require('events').once(worker, 'message');
    await ended;
    return value;
  };`;

/** Runs `body(omp, data)` in a new Node process. `launcher` goes in front, such as taskset. */
export function spawnBody(
  body,
  { data, launcher = [], node = process.env.TEST_NODE ?? process.execPath, ...options } = {},
) {
  const script = `${PRELUDE}
    const PRELUDE_TEXT = ${JSON.stringify(PRELUDE)};
    Promise.resolve((${body})(omp, ${JSON.stringify(data)}))
      .then((value) => console.log(JSON.stringify(value ?? null)));`;
  return run([...launcher, node, '--expose-gc', '-e', script], options);
}

/** What `body` returns. The process must end by itself, with status 0 and nothing on stderr. */
export async function inChild(body, options) {
  const { stdout, ...rest } = await spawnBody(body, options);
  expect(rest).toEqual({ status: 0, signal: null, stderr: '' });
  return JSON.parse(stdout.trim().split('\n').at(-1));
}
