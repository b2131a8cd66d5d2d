// For the handlers that its modules register, so that a program may import only this entry point.
import '../index.js';

export { createPool, type Pool } from './create-pool.js';
export type { PoolOptions } from './options.js';
