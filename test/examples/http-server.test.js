import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { get } from 'node:http';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';

const MAIN = fileURLToPath(new URL('../../examples/http-server/main.js', import.meta.url));
/** Takes many minutes, unless it is cancelled. */
const ENDLESS = '/primes?below=100000000000';
const matches = (pattern, text) => `/matches?${new URLSearchParams({ pattern, text })}`;
/** Takes years, and reads no signal. */
const RUNAWAY = matches('(a+)+$', `${'a'.repeat(60)}b`);

function lineReader(input) {
  const lines = createInterface({ input })[Symbol.asyncIterator]();
  return async () => (await lines.next()).value;
}

async function startServer(workers, settings = {}) {
  const flags = Object.entries({ port: 0, workers, timeout: 600_000, grace: 600_000, ...settings });
  const child = spawn(process.execPath, [MAIN, ...flags.map(([name, value]) => `--${name}=${value}`)]);
  onTestFinished(() => child.kill('SIGKILL'));
  const ended = Promise.all([once(child, 'exit'), text(child.stderr)]);
  const nextLog = lineReader(child.stdout);
  const [, port] = (await nextLog()).match(/^Listening on http:\/\/127\.0\.0\.1:(\d+)$/);

  async function open(path) {
    const [response] = await once(get({ host: '127.0.0.1', port, path, agent: false }), 'response');
    return response;
  }

  async function read(path) {
    const response = await open(path);
    const lines = (await text(response)).trimEnd().split('\n');
    return { status: response.statusCode, lines: lines.map((line) => JSON.parse(line)) };
  }

  return {
    open,
    read,
    async expectMetrics(expected) {
      const metrics = async () => (await read('/metrics')).lines[0];
      await expect.poll(metrics, { timeout: 15_000 }).toMatchObject(expected);
    },
    async signal() {
      child.kill('SIGTERM');
      expect(await nextLog()).toBe('Finishing the open requests.');
    },
    async expectCleanEnd() {
      expect(await nextLog()).toBe('Stopped.');
      expect(await ended).toEqual([[0, null], '']);
    },
  };
}

test('the server streams progress and then the count, and refuses bad requests', async () => {
  const server = await startServer(1);
  expect(await server.read('/primes?below=2500000')).toMatchObject({
    status: 200,
    lines: [
      { searched: 1e6 },
      { searched: 2e6 },
      { searched: 2.5e6 },
      { primes: 183_072, cachedSegments: 0 },
    ],
  });
  for (const query of ['', '?below=ten', '?below=1.5', '?below=-1', '?below=1e12'])
    expect((await server.read(`/primes${query}`)).status).toBe(400);
  expect((await server.read(matches('(', ''))).status).toBe(400);
  expect((await server.read('/')).status).toBe(404);
});

test('one worker finds in the cache what another has counted', async () => {
  const server = await startServer(2);
  const nextLine = lineReader(await server.open(ENDLESS));
  const busy = JSON.parse(await nextLine());
  const result = (await server.read('/primes?below=1000000')).lines.at(-1);
  expect(result).toMatchObject({ primes: 78_498, cachedSegments: 1 });
  expect(result.threadId).not.toBe(busy.threadId);
});

test('a client that leaves frees its worker for the next', async () => {
  const server = await startServer(1);
  const response = await server.open(ENDLESS);
  const { threadId } = JSON.parse(await lineReader(response)());
  response.destroy();
  expect((await server.read('/primes?below=100')).lines.at(-1)).toMatchObject({ primes: 25, threadId });
  await server.signal();
  await server.expectCleanEnd();
});

test('a request that finds the queue full gets 503, and the one that waited is served', async () => {
  const server = await startServer(1, { queue: 1 });
  const running = await server.open(ENDLESS);
  const waiting = server.read('/primes?below=100');
  await server.expectMetrics({ pool: { workers: 1, running: 1, queued: 1 } });
  expect(await server.open('/primes?below=100')).toMatchObject({
    statusCode: 503,
    headers: { 'retry-after': '1' },
  });
  running.destroy();
  expect((await waiting).lines.at(-1)).toMatchObject({ primes: 25 });
});

test('a runaway task gets 504, and the replacement of its worker has the cache', async () => {
  const server = await startServer(1, { timeout: 2000 });
  await server.read('/primes?below=1000000');
  expect((await server.read(RUNAWAY)).status).toBe(504);
  await server.expectMetrics({ exits: { killed: 1 }, pool: { workers: 1 } });
  expect((await server.read('/primes?below=1000000')).lines.at(-1)).toMatchObject({ cachedSegments: 1 });
});

test('a leaking worker is recycled, and no request fails', async () => {
  const server = await startServer(1);
  const threads = new Set();
  for (let count = 0; count < 200 && threads.size < 2; count++) {
    const { status, lines } = await server.read(matches('a', 'a'.repeat(8000)));
    expect([status, lines[0].matches]).toEqual([200, 8000]);
    threads.add(lines[0].threadId);
  }
  await server.expectMetrics({ exits: { recycled: 1, killed: 0, crashed: 0 }, pool: { failed: 0 } });
});

test('a shutdown that passes its deadline answers the running and the waiting request with 503', async () => {
  const server = await startServer(1, { grace: 100 });
  const answers = Promise.all([server.read(RUNAWAY), server.read(RUNAWAY)]);
  await server.expectMetrics({ pool: { running: 1, queued: 1 } });
  await server.signal();
  expect(await answers).toMatchObject([{ status: 503 }, { status: 503 }]);
  await server.expectCleanEnd();
});

test('a shutdown refuses new requests, and finishes the open one', async () => {
  const server = await startServer(1);
  const body = text(await server.open('/primes?below=100000000'));
  await server.signal();
  await expect(server.open('/primes?below=100')).rejects.toMatchObject({ code: 'ECONNREFUSED' });
  expect(JSON.parse((await body).trimEnd().split('\n').at(-1))).toMatchObject({ primes: 5_761_455 });
  await server.expectCleanEnd();
});
