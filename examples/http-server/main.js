// A service on a pool of workers, which stays up under overload, runaway tasks and leaks:
//   node examples/http-server/main.js --port 8080 --workers 2
//   curl -N 'http://127.0.0.1:8080/primes?below=100000000'
//   curl 'http://127.0.0.1:8080/matches?pattern=an&text=banana'
//   curl 'http://127.0.0.1:8080/metrics'
import { once } from 'node:events';
import { createServer } from 'node:http';
import { parseArgs } from 'node:util';
import { InvalidReference, LimitExceeded, ref, stats, withOptions } from 'shmorb';
import { createPool } from 'shmorb/pool';

const LARGEST = 1e11;

const { values: flags } = parseArgs({
  options: {
    port: { type: 'string', default: '8080' },
    workers: { type: 'string', default: '2' },
    queue: { type: 'string', default: '16' },
    // In milliseconds: the time that a request may take, and the time that a shutdown gives the open ones.
    timeout: { type: 'string', default: '10000' },
    grace: { type: 'string', default: '5000' },
  },
});

// The one cache, which outlives the workers. LARGEST bounds it to 100,000 entries.
const counts = new Map();
const cache = ref({ get: (from) => counts.get(from), set: (from, count) => void counts.set(from, count) });

const pool = await createPool(new URL('./worker.js', import.meta.url), {
  exports: true,
  size: Number(flags.workers),
  maxQueue: Number(flags.queue),
  killAfter: 1000,
  recycle: { heapBytes: 32 << 20 },
  setup: (worker) => worker.useCache(cache),
});

const exits = { killed: 0, recycled: 0, crashed: 0, closed: 0 };
pool.on('workerExit', ({ reason, error }) => {
  exits[reason]++;
  if (reason === 'crashed') console.error(error);
});

const line = (value) => `${JSON.stringify(value)}\n`;

/** Progress may have gone out under the status 200. Then only the last line tells of a failure. */
function answer(response, status, body) {
  if (!response.headersSent) response.writeHead(status, status === 503 ? { 'retry-after': 1 } : {});
  response.end(line(body));
}

function explain(error) {
  if (error instanceof LimitExceeded) return [503, 'Too busy.'];
  // The pool has closed, or the worker has died: SpaceDied is an InvalidReference.
  if (error instanceof InvalidReference) return [503, 'The work was stopped.'];
  if (error.name === 'TimeoutError') return [504, 'The work took too long.'];
  if (error instanceof SyntaxError) return [400, error.message];
  console.error(error);
  return [500, 'The work failed.'];
}

/** Answers with the result of a call, which is cancelled if it takes too long or its client leaves. */
async function runInPool(response, call) {
  const clientLeft = new AbortController();
  response.on('close', () => clientLeft.abort());
  const api = withOptions(pool.api, { signal: clientLeft.signal, timeout: Number(flags.timeout) });
  try {
    answer(response, 200, await call(api));
  } catch (error) {
    if (clientLeft.signal.aborted) return;
    const [status, message] = explain(error);
    answer(response, status, { error: message });
  }
}

const routes = {
  '/primes'(query, response) {
    const below = Number(query.get('below'));
    if (!Number.isInteger(below) || below < 1 || below > LARGEST)
      return answer(response, 400, { error: `below must be a whole number from 1 to ${LARGEST}.` });
    // A slow client misses some progress, so that nothing piles up here.
    function report(progress) {
      if (!response.writableNeedDrain && !response.writableEnded) response.write(line(progress));
    }
    runInPool(response, (api) => api.countPrimes(below, report));
  },
  '/matches'(query, response) {
    runInPool(response, (api) => api.countMatches(query.get('pattern') ?? '', query.get('text') ?? ''));
  },
  '/metrics'(_query, response) {
    answer(response, 200, { pool: pool.stats(), exits, broker: stats(), memory: process.memoryUsage() });
  },
};

const server = createServer((request, response) => {
  response.setHeader('content-type', 'application/x-ndjson');
  // An idle connection would delay the shutdown.
  response.setHeader('connection', 'close');
  const [path] = request.url.split('?');
  if (request.method === 'GET' && Object.hasOwn(routes, path))
    routes[path](new URLSearchParams(request.url.slice(path.length)), response);
  else answer(response, 404, { error: `Try GET ${Object.keys(routes).join(', ')}.` });
});

const SIGNALS = ['SIGINT', 'SIGTERM'];

/** Gives the open requests until the deadline to finish. A second signal ends the process at once. */
async function shutDown() {
  for (const signal of SIGNALS) process.off(signal, shutDown);
  const serverClosed = once(server.close(), 'close');
  console.log('Finishing the open requests.');
  await pool.close({ timeout: Number(flags.grace) });
  // Every call has settled. A client that does not take its answer must not hold up the end.
  setTimeout(() => server.closeAllConnections(), 1000).unref();
  await serverClosed;
  console.log('Stopped.');
}

await once(server.listen(Number(flags.port), '127.0.0.1'), 'listening');
for (const signal of SIGNALS) process.on(signal, shutDown);
console.log(`Listening on http://127.0.0.1:${server.address().port}`);
