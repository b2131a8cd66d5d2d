// Maps keys to a pool's workers. A key stays with its worker for as long as that lives.
import { misuse } from '../../space/argument-checks.js';
import type { Key } from '../pool-type.js';
import type { PoolWorker } from './pool-worker.js';

/** Keys share these, so that the map has a fixed size. */
const BUCKETS_A_WORKER = 64;

/** FNV-1a, and a last fold so that the low bits depend on the high ones. */
function hashOf(text: string): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return (hash ^ (hash >>> 16)) >>> 0;
}

export class KeyMap {
  private readonly size: number;
  private readonly owners = new Map<number, PoolWorker>();
  private readonly buckets = new Map<PoolWorker, number[]>();

  constructor(maxSize: number) {
    this.size = maxSize * BUCKETS_A_WORKER;
  }

  bucketOf(key: Key): number {
    if (typeof key !== 'string' && typeof key !== 'number' && typeof key !== 'bigint')
      throw misuse('pool.for', 'a string, a number or a bigint', key);
    return hashOf(String(key)) % this.size;
  }

  /** A bucket that has no live worker goes to whichever candidate has the fewest. */
  workerFor(bucket: number, candidates: Iterable<PoolWorker>): PoolWorker | undefined {
    const owner = this.owners.get(bucket);
    if (owner?.isAlive) return owner;
    const countOf = (worker: PoolWorker): number => this.buckets.get(worker)?.length ?? 0;
    let best: PoolWorker | undefined;
    for (const worker of candidates)
      if (worker.isAlive && (best === undefined || countOf(worker) < countOf(best))) best = worker;
    if (best === undefined) return undefined;
    this.owners.set(bucket, best);
    if (!this.buckets.get(best)?.push(bucket)) this.buckets.set(best, [bucket]);
    return best;
  }

  forget(worker: PoolWorker): void {
    for (const bucket of this.buckets.get(worker) ?? [])
      if (this.owners.get(bucket) === worker) this.owners.delete(bucket);
    this.buckets.delete(worker);
  }
}
