// The process that holds the one rate limiter and the one cache. main.js says how to run it.
import { parseArgs } from 'node:util';
import { listen } from 'shmorb';

const MOST_CACHED = 1000;

const { values: flags } = parseArgs({
  options: {
    name: { type: 'string', default: 'example-store' },
    // Each client may make `limit` requests in `window` milliseconds.
    limit: { type: 'string', default: '10' },
    window: { type: 'string', default: '10000' },
  },
});

const requests = new Map();
setInterval(() => requests.clear(), Number(flags.window)).unref();

const cache = new Map();

// No method awaits, so each is atomic, however many workers call it.
const listener = await listen(flags.name, {
  admit(client) {
    const count = (requests.get(client) ?? 0) + 1;
    requests.set(client, count);
    return count <= Number(flags.limit);
  },
  get: (key) => cache.get(key),
  set(key, value) {
    cache.set(key, value);
    if (cache.size > MOST_CACHED) cache.delete(cache.keys().next().value);
  },
});

for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => listener.close());
console.log(`Serving ${flags.name}`);
