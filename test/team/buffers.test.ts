// Each case takes a buffer away while a kernel is writing to it.
import { expect, test } from 'vitest';
import { inChild } from '../support/child';
import { JOBS } from '../support/jobs';

async function takeAway(omp, { file, how }) {
  const { scribble } = await omp.compile(file);
  const bytes = 64 << 20;
  const memory = how === 'grow' && new WebAssembly.Memory({ initial: bytes >> 16 });
  let x =
    how === 'drop alloc'
      ? await omp.alloc(Float64Array, bytes / 8)
      : new Float64Array(memory ? memory.buffer : new ArrayBuffer(bytes));
  const job = scribble(x, 400);
  while (x[0] === 0) await sleep(1);

  if (how === 'clone') structuredClone(x.buffer, { transfer: [x.buffer] });
  if (how === 'post') new MessageChannel().port1.postMessage(null, [x.buffer]);
  if (how === 'byte stream')
    new ReadableStream({ type: 'bytes', start: (stream) => (stream.enqueue(x), stream.error()) });
  if (how === 'transfer') x.buffer.transfer();
  if (how === 'grow') memory.grow(1000);
  const detached = x.length === 0;
  x = null;
  for (let pass = 0; pass < 5; pass++) await sleep(10).then(() => gc());
  await job;
  return detached && x === null;
}

const ways = [
  'clone',
  'post',
  'byte stream',
  'grow',
  'drop',
  'drop alloc',
  ...((await inChild(() => 'transfer' in ArrayBuffer.prototype)) ? ['transfer'] : []),
];

test.each(ways)('the memory outlives "%s"', async (how) => {
  expect(await inChild(takeAway, { data: { file: JOBS, how } })).toBe(!how.startsWith('drop'));
});

test('a buffer can be transferred once its job is done', async () => {
  const length = await inChild(async (omp) => {
    const x = await omp.copy(new Float64Array(1 << 20));
    structuredClone(x.buffer, { transfer: [x.buffer] });
    return x.length;
  });
  expect(length).toBe(0);
});

test('onProgress cannot free the memory of a sync call', async () => {
  const sum = await inChild((omp) => {
    const x = new Float64Array(1 << 25).fill(1);
    return omp.sum.sync(x, {
      onProgress() {
        if (x.length > 0) structuredClone(x.buffer, { transfer: [x.buffer] });
        gc();
      },
    });
  });
  expect(sum).toBe(1 << 25);
});

test.each(['alloc', 'a result'])(
  'memory of %s outlives the Worker that hands it on',
  async (how) => {
    const total = await inChild(
      async (omp, data) => {
        const worker = startWorker(async (omp, { file, how }, port) => {
          const x =
            how === 'alloc'
              ? await omp.fill(await omp.alloc(Float64Array, 1 << 23), 7)
              : await (await omp.compile(file)).sevens(1 << 23);
          // This moves the memory into a new buffer, which may be transferred.
          const start = (stream) => stream.enqueue(new Uint8Array(x.buffer));
          const { value } = await new ReadableStream({ type: 'bytes', start }).getReader().read();
          port.postMessage(value.buffer, [value.buffer]);
        }, data);
        const { once } = require('events');
        const [[buffer]] = await Promise.all([once(worker, 'message'), once(worker, 'exit')]);
        await omp.alloc(Float64Array, 1);
        return omp.sum(new Float64Array(buffer));
      },
      { data: { file: JOBS, how } },
    );
    expect(total).toBe(7 << 23);
  },
);
