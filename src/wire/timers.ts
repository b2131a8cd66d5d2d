// Real time and real turns of the event loop. Other threads keep going while a user's test fakes the
// global timers, and a broker that waited on those would hang.
import { nodeGlobal } from '../errors/node-realm.js';

export { clearInterval, clearTimeout, setImmediate, setInterval, setTimeout } from 'node:timers';

export const { queueMicrotask } = nodeGlobal;
export const { nextTick } = nodeGlobal.process;
