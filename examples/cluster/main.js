// A cluster of HTTP servers that share one rate limiter and one cache, which live in a process of their own.
// Start the two in either order, and restart the store at any time:
//   node examples/cluster/store.js
//   node examples/cluster/main.js --port 8080 --workers 2
//   curl 'http://127.0.0.1:8080/hash?text=hello'
import cluster from 'node:cluster';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';

const { values: flags } = parseArgs({
  options: {
    name: { type: 'string', default: 'example-store' },
    port: { type: 'string', default: '8080' },
    workers: { type: 'string', default: '2' },
    // The milliseconds that a worker waits for the store to appear, or to answer.
    timeout: { type: 'string', default: '1000' },
  },
});

// The workers take connections in turn, on Windows too.
cluster.schedulingPolicy = cluster.SCHED_RR;
cluster.setupPrimary({
  exec: fileURLToPath(new URL('./worker.js', import.meta.url)),
  args: [JSON.stringify({ name: flags.name, port: Number(flags.port), timeout: Number(flags.timeout) })],
});

const workers = Array.from({ length: Number(flags.workers) }, () => cluster.fork());
const [[address]] = await Promise.all(workers.map((worker) => once(worker, 'listening')));
console.log(`Listening on http://127.0.0.1:${address.port}`);
