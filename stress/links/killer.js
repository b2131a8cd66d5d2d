// Kills from a thread of its own, so that the moment does not depend on what the main thread is doing.
import { parentPort } from 'node:worker_threads';

parentPort.on('message', ({ pid, millis }) => setTimeout(() => process.kill(pid, 'SIGKILL'), millis));
