import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { get } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { json, text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';

const NEVER = 600_000;

/** The programs' temporary folder, since a store that is killed leaves its socket's file there. */
let folder;
let names = 0;

beforeAll(() => {
  folder = mkdtempSync(join(tmpdir(), 'orb-'));
});

afterAll(() => rmSync(folder, { recursive: true }));

const freshName = () => `store-${process.pid}-${++names}`;

/** Resolves when the program has printed its first line. */
async function run(file, settings) {
  const path = fileURLToPath(new URL(`../../examples/cluster/${file}`, import.meta.url));
  const flags = Object.entries(settings).map(([name, value]) => `--${name}=${value}`);
  const child = spawn(process.execPath, [path, ...flags], { env: { ...process.env, TMPDIR: folder } });
  // The cluster's workers share the stream of errors, so this waits for their end too.
  const ended = Promise.all([once(child, 'exit'), text(child.stderr)]);
  async function stop(signal) {
    child.kill(signal);
    const [[code], errors] = await ended;
    return { code, errors };
  }
  onTestFinished(() => stop('SIGKILL'));
  const { value: line } = await createInterface({ input: child.stdout })[Symbol.asyncIterator]().next();
  return { line, stop };
}

async function startStore(name) {
  const store = await run('store.js', { name, limit: 4, window: NEVER });
  expect(store.line).toBe(`Serving ${name}`);
  return store;
}

async function startCluster(name, timeout) {
  const { line, stop } = await run('main.js', { name, port: 0, workers: 2, timeout });
  const [, port] = line.match(/^Listening on http:\/\/127\.0\.0\.1:(\d+)$/);
  async function read(path = '/hash?text=hello') {
    const [response] = await once(get({ host: '127.0.0.1', port, path, agent: false }), 'response');
    return { status: response.statusCode, ...(await json(response)) };
  }
  return { read, stop };
}

/** Uses up a new store's limit, and returns the workers that answered. */
async function expectOneCacheAndOneLimit(cluster) {
  const answers = [];
  for (let count = 0; count < 6; count++) answers.push(await cluster.read());
  const hit = { status: 200, cached: true, hash: answers[0].hash };
  const refusal = { status: 429 };
  expect(answers).toMatchObject([{ status: 200, cached: false }, hit, hit, hit, refusal, refusal]);
  return new Set(answers.slice(0, 4).map(({ worker }) => worker));
}

test.each(['SIGKILL', 'SIGTERM'])(
  'the workers share a cache and a limit, and do so again after %s and a restart of the store',
  async (signal) => {
    const name = freshName();
    const [store, cluster] = await Promise.all([startStore(name), startCluster(name, NEVER)]);
    const workers = await expectOneCacheAndOneLimit(cluster);
    expect(workers.size).toBe(2);

    expect((await store.stop(signal)).errors).toBe('');
    await startStore(name);
    expect(await expectOneCacheAndOneLimit(cluster)).toEqual(workers);
    expect((await cluster.stop('SIGTERM')).errors).toBe('');
  },
);

test('a request gets 503 while there is no store, and 200 once there is one', async () => {
  const name = freshName();
  const cluster = await startCluster(name, 500);
  expect(await Promise.all([cluster.read(), cluster.read()])).toMatchObject([
    { status: 503 },
    { status: 503 },
  ]);
  expect((await cluster.read('/')).status).toBe(404);
  await startStore(name);
  await expect.poll(cluster.read, { timeout: 15_000 }).toMatchObject({ status: 200 });
});
