import * as omp from 'node-openmp';
import { describe, expect, test } from 'vitest';
import { inChild } from '../support/child';
import { fixture } from '../support/files';
import { makeGate } from '../support/jobs';

const data = fixture('locks.cc');
const kernels = await omp.compile(data);
const throwsCode = (call, code) => expect(call).toThrow(expect.objectContaining({ code }));

describe('in JS', () => {
  test('waiters are served in order, and tryAcquire does not jump the line', async () => {
    const lock = new omp.Lock();
    const order = [];
    await lock.acquire();
    const waiters = [0, 1, 2, 3].map((i) => lock.run(async () => order.push(i)));
    lock.release();
    expect(lock.tryAcquire()).toBe(false);
    await Promise.all(waiters);
    expect([order, lock.tryAcquire()]).toEqual([[0, 1, 2, 3], true]);
  });

  test('a signal takes a waiter out of the line', async () => {
    const lock = new omp.Lock();
    const controller = new AbortController();
    await lock.acquire();
    const [leaving, staying] = [
      lock.acquire({ signal: controller.signal }),
      lock.run(() => 'served'),
    ];
    lock.release();
    controller.abort();
    await expect(leaving).rejects.toThrow(omp.AbortError);
    expect(await staying).toBe('served');
  });

  test('using releases a guard and destroys a lock', async () => {
    let outlived;
    {
      using lock = new omp.Lock();
      outlived = lock;
      {
        using guard = await lock.acquire();
        expect([lock.tryAcquire(), typeof guard.release]).toEqual([false, 'function']);
      }
      await expect(lock.run(() => Promise.reject(new Error('mine')))).rejects.toThrow('mine');
    }
    throwsCode(() => outlived.tryAcquire(), 'ERR_OMP_LOCK_DESTROYED');
  });

  test('a NestLock counts, and a LockArray keeps its locks apart', async () => {
    const nest = new omp.NestLock();
    expect([nest.tryAcquire(), await nest.run(() => nest.tryAcquire())]).toEqual([true, true]);
    nest.release();
    nest.release();
    throwsCode(() => nest.release(), 'ERR_OMP_LOCK_NOT_HELD');
    const locks = new omp.LockArray(3);
    await locks.acquire(1);
    expect(await Promise.all([0, 1, 2].map((index) => kernels.is_free(locks, index)))).toEqual([
      true,
      false,
      true,
    ]);
    throwsCode(() => locks.tryAcquire(3), 'ERR_OMP_OUT_OF_RANGE');
    await expect(kernels.is_free(locks, 3)).rejects.toThrow(RangeError);
    expect(await kernels.nest_twice(nest)).toBe(2);
  });

  test('misuse is an error', async () => {
    const lock = new omp.Lock();
    throwsCode(() => lock.release(), 'ERR_OMP_LOCK_NOT_HELD');
    await lock.acquire();
    throwsCode(() => lock.destroy(), 'ERR_OMP_LOCK_IN_USE');
    lock.release();
    const { handle } = lock;
    lock.destroy();
    throwsCode(() => lock.destroy(), 'ERR_OMP_LOCK_DESTROYED');
    throwsCode(() => new omp.Lock(handle), 'ERR_OMP_LOCK_DESTROYED');
    throwsCode(() => new omp.NestLock(handle), 'ERR_OMP_INVALID_TYPE');
    throwsCode(() => new omp.LockArray(2 ** 31), 'ERR_OMP_OUT_OF_RANGE');
    await expect(lock.acquire()).rejects.toMatchObject({ code: 'ERR_OMP_LOCK_DESTROYED' });
    await expect(kernels.misuse(lock, 9)).rejects.toMatchObject({ code: 'ERR_OMP_LOCK_DESTROYED' });
    await expect(kernels.misuse(new omp.NestLock(), 9)).rejects.toThrow(/lock must be a Lock/);
  });
});

describe('with kernels', () => {
  test("JS waits for a kernel's lock without blocking, and cannot release or destroy it", async () => {
    const lock = new omp.Lock();
    const gate = makeGate();
    const job = kernels.keep(lock, gate.flags);
    await gate.reached();
    throwsCode(() => lock.release(), 'ERR_OMP_LOCK_NOT_HELD');
    throwsCode(() => lock.destroy(), 'ERR_OMP_LOCK_IN_USE');
    const waiter = lock.run(() => gate.flags[1]);
    setTimeout(gate.open, 20);
    expect(await waiter).toBe(1);
    await job;
  });

  test.each([
    [0, 'ERR_OMP_LOCK_NOT_HELD'],
    [1, 'ERR_OMP_DEADLOCK'],
    [2, 'ERR_OMP_LOCK_NOT_HELD'],
  ])('misuse %d in a kernel fails the job, and leaves the lock free', async (kind, code) => {
    const seen = await inChild(
      async (omp, [file, kind]) => {
        const lock = new omp.Lock();
        const { misuse } = await omp.compile(file);
        return [await outcome(() => misuse(lock, kind, { threads: 3 })), lock.tryAcquire()];
      },
      { data: [data, kind] },
    );
    expect(seen).toEqual([code, true]);
  });

  test('a sync call that would deadlock is an error', async () => {
    const seen = await inChild(
      async (omp, file) => {
        const { count_under } = await omp.compile(file);
        const [lock, counter] = [new omp.Lock(), new Int32Array(1)];
        await lock.acquire();
        const direct = await outcome(() => count_under.sync(lock, counter, 5));
        const ahead = count_under(lock, counter, 5);
        const behind = await outcome(() => omp.sum.sync(new Float64Array(1)));
        lock.release();
        await ahead;
        return [direct, behind, counter[0]];
      },
      { data },
    );
    expect(seen).toEqual(['ERR_OMP_DEADLOCK', 'ERR_OMP_DEADLOCK', 5]);
  });
});

describe('with Workers', () => {
  test('one lock excludes kernels, Workers and the main thread', async () => {
    const count = await inChild(
      async (omp, file) => {
        async function count(omp, { file, handle, counter }) {
          const lock = new omp.Lock(handle);
          const job = (await omp.compile(file)).count_under(lock, counter, 2000, { threads: 2 });
          for (let i = 0; i < 200; i++) {
            await lock.run(async () => {
              const seen = counter[0];
              await new Promise(setImmediate);
              counter[0] = seen + 1;
            });
          }
          await job;
        }
        const shared = {
          file,
          handle: new omp.Lock().handle,
          counter: new Int32Array(new SharedArrayBuffer(4)),
        };
        gc();
        await Promise.all([inWorker(count, shared), inWorker(count, shared), count(omp, shared)]);
        return shared.counter[0];
      },
      { data },
    );
    expect(count).toBe(3 * 2200);
  });

  test('a Worker that never waited for anything still gives up its locks', async () => {
    const seen = await inChild(async (omp) => {
      const lock = new omp.Lock();
      return [
        await inWorker((omp, handle) => new omp.Lock(handle).tryAcquire(), lock.handle),
        lock.tryAcquire(),
      ];
    });
    expect(seen).toEqual([true, true]);
  });

  test('a Worker that ends gives up its locks and its place in line', async () => {
    const seen = await inChild(async (omp) => {
      const [nest, mine] = [new omp.NestLock(), new omp.Lock()];
      await mine.acquire();
      const worker = startWorker(
        async (omp, handles, port) => {
          const nest = new omp.NestLock(handles[0]);
          port.postMessage([
            nest.tryAcquire(),
            nest.tryAcquire(),
            await outcome(() => new omp.Lock(handles[1]).release()),
          ]);
          await new omp.Lock(handles[1]).acquire();
        },
        [nest.handle, mine.handle],
      );
      const [inside] = await require('events').once(worker, 'message');
      const waiting = nest.run(() => 'served');
      await worker.terminate();
      mine.release();
      return [...inside, await waiting, mine.tryAcquire()];
    });
    expect(seen).toEqual([true, true, 'ERR_OMP_LOCK_NOT_HELD', 'served', true]);
  });
});
