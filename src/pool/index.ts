// The public names of `shmorb/pool`.
import '../index.js';

export { createPool, type Pool } from './create-pool.js';
export type { PoolOptions } from './options.js';
