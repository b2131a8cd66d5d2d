// One worker of the cluster: an HTTP server that keeps its state in the store.
import { scrypt } from 'node:crypto';
import { createServer } from 'node:http';
import { promisify } from 'node:util';
import { connect, onDeath, SpaceDied, withOptions } from 'shmorb';

const { name, port, timeout } = JSON.parse(process.argv[2]);

let connection;

function forgetConnection() {
  connection = undefined;
}

async function openConnection() {
  try {
    const store = await connect(name, { timeout });
    onDeath(store, forgetConnection);
    return withOptions(store, { timeout });
  } catch (error) {
    forgetConnection();
    throw error;
  }
}

/** A remote dies with its process for good, so the first request after that connects again. */
function currentStore() {
  connection ??= openConnection();
  return connection;
}

async function slowHash(text) {
  return (await promisify(scrypt)(text, 'example', 16)).toString('hex');
}

async function handle({ method, url, socket }) {
  const [path] = url.split('?');
  if (method !== 'GET' || path !== '/hash') return [404, { error: 'Try GET /hash?text=hello.' }];
  const text = new URLSearchParams(url.slice(path.length)).get('text') ?? '';

  const store = await currentStore();
  if (!(await store.admit(socket.remoteAddress))) return [429, { error: 'Too many requests.' }];
  const cached = await store.get(text);
  if (cached !== undefined) return [200, { hash: cached, cached: true }];
  const hash = await slowHash(text);
  await store.set(text, hash);
  return [200, { hash, cached: false }];
}

function explain(error) {
  if (error instanceof SpaceDied || error.name === 'TimeoutError')
    return [503, { error: 'The store is away.' }];
  console.error(error);
  return [500, { error: 'The request failed.' }];
}

createServer(async (request, response) => {
  const [status, body] = await handle(request).catch(explain);
  response.writeHead(status, { 'content-type': 'application/json' });
  response.end(`${JSON.stringify({ ...body, worker: process.pid })}\n`);
}).listen(port, '127.0.0.1');
