// The least that a worker which stays to answer can be, without the broker.
import { parentPort } from 'node:worker_threads';

parentPort.on('message', (value) => parentPort.postMessage(value));
parentPort.postMessage('ready');
