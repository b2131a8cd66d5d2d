import { close, type Ref, type Remote, spawn, sync, withOptions } from 'shmorb';
import { createPool, type Pool, type PoolOptions } from 'shmorb/pool';
import { typeOf } from './same.js';

interface Counter {
  next(): number;
}
interface Service {
  add(a: number, b: number): number;
  open(): Ref<Counter>;
}

const options: PoolOptions = { size: 2, concurrency: 4, workerData: {}, timeout: 1000 };
await using pool = await createPool<Service>('worker.js', options);

typeOf(pool).is<Pool<Service>>(true);
typeOf(pool.api.add(1, 2)).is<Promise<number>>(true);
typeOf(await pool.api.open()).is<Remote<Counter>>(true);
typeOf(withOptions(pool.api, { timeout: 1 }).add(1, 2)).is<Promise<number>>(true);
typeOf(pool.workers).is<Remote<Service>[]>(true);
typeOf(sync(pool.for('key')).add(1, 2)).is<number>(true);

const squares = await createPool<(n: number) => number>('worker.js');
typeOf(squares.api(2)).is<Promise<number>>(true);

await createPool<Service>('worker.js', {
  minSize: 0,
  maxSize: 8,
  idleTimeout: 1000,
  maxQueue: 10,
  killAfter: undefined,
  recycle: { calls: 100 },
  exports: true,
  setup: (worker) => typeOf(worker).is<Remote<Service>>(true),
});
pool
  .on('workerStart', (worker) => typeOf(worker).is<Remote<Service>>(true))
  .once('workerExit', ({ reason, error }) => {
    typeOf(reason).is<'idle' | 'recycled' | 'killed' | 'crashed' | 'closed'>(true);
    typeOf(error).is<unknown>(true);
  })
  .off('drain', () => {});
typeOf(pool.stats().waitTime.p99).is<number>(true);
typeOf(pool.close({ timeout: 1 })).is<Promise<void>>(true);
typeOf(pool.destroy()).is<Promise<void>>(true);
await close(await spawn<Service>('worker.js', { exports: true }), { timeout: 1 });
await Promise.all(pool.workers.map(close));

// @ts-expect-error: there is no such event
pool.on('error', () => {});
// @ts-expect-error: drain has no argument
pool.on('drain', (count: number) => count);
// @ts-expect-error: that is Piscina's name for maxSize
createPool('worker.js', { maxThreads: 2 });
// @ts-expect-error: recycle names its limits
createPool('worker.js', { recycle: 100 });
// @ts-expect-error: an argument has the wrong type
pool.api.add('1', 2);
// @ts-expect-error: api has no blocking view
sync(pool.api);
// @ts-expect-error: an object is no key
pool.for({});
// @ts-expect-error: a pool's workers have no streams of their own
createPool('worker.js', { stdout: true });
