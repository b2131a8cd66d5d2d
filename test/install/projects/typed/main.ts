import { spawn } from 'shmorb';
import type { api } from './worker.js';

const calc = await spawn<typeof api>(new URL('./worker.js', import.meta.url));
console.log(await calc.add(1, 2));
