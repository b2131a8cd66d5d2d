// Runs in a worker, and echoes values through shmorb or through postMessage.

import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { expose } from '../../../workers/expose.js';
import { serveOverPostMessage } from './post-message.js';

const service = { echo: (value: unknown) => value };

if (workerData === 'postMessage') serveOverPostMessage(parentPort as MessagePort, service);
else expose(service);
