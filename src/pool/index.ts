// The public names of `shmorb/pool`.
import '../index.js';

export { createPool } from './create-pool.js';
export type { PoolOptions } from './options.js';
export type { Pool } from './pool-type.js';
