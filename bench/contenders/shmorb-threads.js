// The product between threads, as the peer of the product between processes.
import { start as startProduct } from './shmorb.js';

export * from './shmorb.js';

export const start = (setup) => startProduct({ ...setup, options: {} });
