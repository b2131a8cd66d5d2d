// How the threads of one process find each other's roots, and end a space whose thread is stuck.
import type { Port } from '../addon/binding.js';
import { port } from '../addon/port.js';

export { NO_ROOT_YET, THREAD_ENDED } from '../addon/binding.js';

export const directory: Pick<Port, 'announceRoot' | 'findRoot' | 'stop'> = port;
