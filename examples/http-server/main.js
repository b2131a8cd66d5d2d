// Counts primes over HTTP, in a pool of workers:
//   node examples/http-server/main.js --port 8080 --workers 2
//   curl -N 'http://127.0.0.1:8080/primes?below=100000000'
import { once } from 'node:events';
import { createServer } from 'node:http';
import { parseArgs } from 'node:util';
import { expose, withOptions } from 'shmorb';
import { createPool } from 'shmorb/pool';

const LARGEST = 1e11;

const { values: flags } = parseArgs({
  options: { port: { type: 'string', default: '8080' }, workers: { type: 'string', default: '2' } },
});

// The one cache, which every worker reaches with connect(0). LARGEST bounds it to 100,000 entries.
const counts = new Map();
expose({
  get: (segment) => counts.get(segment),
  set: (segment, count) => void counts.set(segment, count),
});

const pool = await createPool(new URL('./worker.js', import.meta.url), { size: Number(flags.workers) });

const line = (value) => `${JSON.stringify(value)}\n`;

async function streamCount(below, response) {
  const clientLeft = new AbortController();
  response.on('close', () => clientLeft.abort());
  response.writeHead(200);

  // A slow client misses some progress, so that nothing piles up here.
  function report(progress) {
    if (!response.writableNeedDrain && !response.writableEnded) response.write(line(progress));
  }

  try {
    response.end(line(await withOptions(pool.api, { signal: clientLeft.signal }).countPrimes(below, report)));
  } catch (error) {
    if (clientLeft.signal.aborted) return;
    console.error(error);
    response.end(line({ error: 'The count failed.' }));
  }
}

const server = createServer((request, response) => {
  response.setHeader('content-type', 'application/x-ndjson');
  // An idle connection would delay the shutdown.
  response.setHeader('connection', 'close');
  const [path, query] = request.url.split('?');
  const below = Number(new URLSearchParams(query).get('below'));
  if (request.method !== 'GET' || path !== '/primes') {
    response.writeHead(404).end(line({ error: 'Try GET /primes?below=1000000.' }));
  } else if (!Number.isInteger(below) || below < 1 || below > LARGEST) {
    response.writeHead(400).end(line({ error: `below must be a whole number from 1 to ${LARGEST}.` }));
  } else {
    streamCount(below, response);
  }
});

const SIGNALS = ['SIGINT', 'SIGTERM'];

/** Lets the open requests finish. A second signal ends the process at once. */
async function shutDown() {
  for (const signal of SIGNALS) process.off(signal, shutDown);
  server.close();
  console.log('Finishing the open requests.');
  await once(server, 'close');
  await pool.close();
  console.log('Stopped.');
}

await once(server.listen(Number(flags.port), '127.0.0.1'), 'listening');
for (const signal of SIGNALS) process.on(signal, shutDown);
console.log(`Listening on http://127.0.0.1:${server.address().port}`);
