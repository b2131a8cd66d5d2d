// Many calls, views, streams and keys, and values with many parts.
import { AsyncLocalStorage } from 'node:async_hooks';
import { flush, oneway, propagate, sync, withOptions } from 'shmorb';
import { createPool } from 'shmorb/pool';
import { closeLater, keyed, PEER, times, withPeer } from './measuring.js';

const all = (count, start) => Promise.all(times(count, start));
const allFailing = (count, start) => Promise.allSettled(times(count, start));
const echoing = (make) => withPeer((worker, n) => worker.echo(make(n)));

/** `job` gets a pool of two workers, and the size. */
function withPool(job) {
  let pool;
  return async (n) => {
    if (pool === undefined) {
      pool = await createPool(PEER, { size: 2 });
      closeLater(() => pool.close());
    }
    return () => job(pool, n);
  };
}

/** Starts calls that share one signal, and aborts them all. */
function abortAll(count, start) {
  const controller = new AbortController();
  const settled = allFailing(count, () => start(controller.signal));
  controller.abort();
  return settled;
}

export const calls = {
  'pending calls': [4000, withPeer((worker, n) => all(n, (index) => worker.echo(index)))],
  'failing calls': [150, withPeer((worker, n) => allFailing(n, () => worker.fail()))],
  'blocking calls': [300, withPeer((worker, n) => times(n, (index) => sync(worker).echo(index)))],
  'one-way calls': [
    5000,
    withPeer((worker, n) => {
      for (let index = 0; index < n; index++) oneway(worker).ignore(index);
      return flush(worker);
    }),
  ],
  flushes: [2000, withPeer((worker, n) => all(n, () => flush(worker)))],
  arguments: [3000, withPeer((worker, n) => worker.ignore(...times(n, String)))],
  'views with a timeout and one signal': [
    2000,
    withPeer((worker, n) => {
      const { signal } = new AbortController();
      return all(n, (index) => withOptions(worker, { signal, timeout: 60_000 + index }).echo(index));
    }),
  ],
  'calls aborted by one signal': [
    2000,
    withPeer(async (worker, n) => {
      await abortAll(n, (signal) => withOptions(worker, { signal }).never());
      await worker.ignore();
    }),
  ],
  'calls that time out': [
    500,
    withPeer((worker, n) => allFailing(n, () => withOptions(worker, { timeout: 1 }).never())),
  ],
  'items of a stream': [
    5000,
    withPeer(async (worker, n) => {
      for await (const _ of await worker.count(n));
    }),
  ],
  'waiting reads of a stream': [
    12_000,
    withPeer(async (worker, n) => {
      const stream = await worker.count(n);
      await all(n, () => stream.next());
    }),
  ],
  'open streams': [
    300,
    withPeer(async (worker, n) => {
      const streams = await worker.streams(n);
      await Promise.all(streams.map((stream) => stream.next()));
      await Promise.all(streams.map((stream) => stream.return()));
    }),
  ],
  'keys of an object': [3000, echoing((n) => keyed(n, Number))],
  'shapes in a message': [600, echoing((n) => times(n, (index) => ({ [`s${n}.${index}`]: index })))],
  'entries of a map': [2000, echoing((n) => new Map(times(n, (index) => [index, new Set([index])])))],
  'buffers in a message': [2000, echoing((n) => times(n, () => new Uint8Array(8)))],
  'shared buffers in a message': [200, echoing((n) => times(n, () => new SharedArrayBuffer(8)))],
  'errors in a message': [150, echoing((n) => times(n, () => new RangeError('Sent.')))],
  'queued pool calls': [2000, withPool((pool, n) => all(n, (index) => pool.api.echo(index)))],
  'aborted pool calls': [
    2000,
    withPool((pool, n) => abortAll(n, (signal) => withOptions(pool.api, { signal }).ignore())),
  ],
  'pool keys': [2000, withPool((pool, n) => all(n, (index) => pool.for(`key ${index}`).ignore()))],
  // Last, because a storage is propagated for good, and slows every later call.
  'propagated storages': [
    500,
    withPeer((worker, n) => {
      for (let index = 0; index < n; index++) propagate(crypto.randomUUID(), new AsyncLocalStorage());
      return worker.ignore();
    }),
  ],
};
