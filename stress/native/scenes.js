// Calls that between them take the addon's paths. Each scene checks its own result.
import assert from 'node:assert/strict';
import { defineInterface, interfacesOf, ref, release, revoke, spawn, sync, withOptions } from 'shmorb';
import './interface.js';

export const startWorker = (options) => spawn(new URL('./worker.js', import.meta.url), options);

const bytes = (length, fill = length % 251) => new Uint8Array(length).fill(fill);
const echoes = async (remote, value) => assert.deepEqual(await remote.echo(value), value);

async function all(promises) {
  for (const { status, reason } of await Promise.allSettled(promises))
    if (status === 'rejected') throw reason;
}

async function using(promise, work) {
  const remote = await promise;
  try {
    await work(remote);
  } finally {
    release(remote);
  }
}

let described = 0;

export const SCENES = {
  bytes: (a) => echoes(a, bytes(1 << 20)),
  strings: (a) => echoes(a, ['é'.repeat(100_001), '語'.repeat(100_001)]),
  longBody: (a) =>
    echoes(
      a,
      Array.from({ length: 30_000 }, (_, i) => i + 0.5),
    ),
  manySegments: (a) =>
    echoes(
      a,
      Array.from({ length: 40 }, (_, i) => bytes(70_000 + i)),
    ),
  fullChunks: (a) => all(Array.from({ length: 600 }, (_, i) => echoes(a, bytes(900, i % 256)))),
  async shared(a) {
    const cells = new Uint8Array(new SharedArrayBuffer(8));
    (await a.echo(cells))[0] = 7;
    assert.equal(cells[0], 7);
  },
  loans: (a) =>
    using(a.painter(), async (painter) => {
      const [both, target] = [bytes(200_000, 2), bytes(200_000, 3)];
      await painter.paint(bytes(200_000, 1), both, target);
      assert.deepEqual([both, target], [bytes(200_000, 1), bytes(200_000, 2)]);
    }),
  handOn: (a, b) => using(a.counter(), async (counter) => assert.equal(await b.use(counter), 2)),
  async newInterface(a) {
    const guid = `7D0B52E4-91C3-4A6F-B8E2-${String(++described).padStart(12, '0')}`;
    const Fresh = defineInterface({ name: 'stress.Fresh', guid, methods: { go: { params: [] } } });
    const object = ref({ go() {} }, Fresh);
    assert.equal(await a.echo(object), object);
    revoke(object);
    assert.equal((await interfacesOf(a)).length, 1);
  },
  async blocking(a) {
    const callback = (value) => value;
    assert.deepEqual(sync(a).callBack(callback, bytes(300_000)), bytes(300_000));
    revoke(callback);
  },
  async stream(a) {
    let next = 0;
    for await (const item of await a.count(50)) assert.equal(item, next++);
    assert.equal(next, 50);
  },
  async cancel(a) {
    const error = await withOptions(a, { timeout: 2 })
      .untilCancelled()
      .then(assert.fail, (reason) => reason);
    if (error.name !== 'TimeoutError') throw error;
  },
};
