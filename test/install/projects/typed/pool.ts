import { createPool } from 'shmorb/pool';
import type { api } from './worker.js';

const pool = await createPool<typeof api>(new URL('./worker.js', import.meta.url), { size: 2 });
console.log(...(await Promise.all([pool.api.add(1, 2), pool.api.add(3, 4)])));
await pool.close();
