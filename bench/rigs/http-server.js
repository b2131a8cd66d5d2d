import { once } from 'node:events';
import { createServer } from 'node:http';
import { pair } from './pair.js';

/** This thread answers each HTTP request with the result of one call on a pool. */
export async function httpServer(workload, contenderName) {
  const { calls, stop } = await pair(workload, contenderName);
  let requests = 0;
  const server = createServer(async (_request, response) => {
    const n = requests++;
    const result = await calls.call(n);
    response.statusCode = calls.check(result, n) ? 200 : 500;
    response.end(`${result}`);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}/`,
    stop() {
      server.close().closeAllConnections();
      return stop();
    },
  };
}
