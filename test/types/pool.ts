import { type Ref, type Remote, sync, withOptions } from 'shmorb';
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

// @ts-expect-error: an argument has the wrong type
pool.api.add('1', 2);
// @ts-expect-error: api has no blocking view
sync(pool.api);
// @ts-expect-error: an object is no key
pool.for({});
// @ts-expect-error: a pool's workers have no streams of their own
createPool('worker.js', { stdout: true });
