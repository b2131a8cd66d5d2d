import { fork } from 'node:child_process';
import { callOverPostMessage, serveOverPostMessage } from '../../dist/cli/bench/neutral.js';

/** An end of Node's own channel between processes, as a port. */
const asPort = (end) => ({ on: end.on.bind(end), postMessage: (message) => end.send(message) });

export function start({ file, methods }) {
  const child = fork(file, { serialization: 'advanced' });
  return { remote: callOverPostMessage(asPort(child), methods), stop: () => child.disconnect() };
}

export function serve(service) {
  serveOverPostMessage(asPort(process), service);
}
