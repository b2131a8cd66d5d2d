// Programs in which memory is still in use when its loan or its thread ends. They start and end workers of
// their own, which is why they are not among the scenes that starve.js repeats.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { close, SpaceDied, spawn, withOptions, workerOf } from 'shmorb';
import './interface.js';

const folder = mkdtempSync(join(tmpdir(), 'shmorb-hazards-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));

const SIZE = 1 << 20;
/** In this order, so that there is a file to read. */
const USES = ['zlib', 'write', 'read'];
const ENDINGS = [close, (remote) => workerOf(remote).terminate()];

const start = () =>
  spawn(new URL('./hazard-worker.js', import.meta.url), { workerData: { file: join(folder, 'bytes') } });
const filled = (value, size = SIZE) => new Uint8Array(size).fill(value);
const expectFilled = (bytes, value, size) => assert.equal(Buffer.compare(bytes, filled(value, size)), 0);
const nextMessage = async (remote) => (await once(workerOf(remote), 'message'))[0];

/** The sanitizer cannot see a block go back to the pool, so this overwrites any that has. */
async function churn(remote) {
  globalThis.gc();
  await remote.collect();
  await Promise.all([100, 70_000, SIZE, SIZE, 2 * SIZE].map((size) => remote.echo(filled(0xee, size))));
}

export const HAZARDS = {
  async movedBytes(bystander) {
    for (const end of ENDINGS) {
      const receiver = await start();
      const moved = [];
      for (const how of ['transferList', 'transfer', 'byteStream']) {
        for (const size of [100, 70_000, SIZE]) {
          const [bytes] = await Promise.all([
            nextMessage(receiver),
            receiver.moveToParent(how, filled(7, size)),
          ]);
          moved.push([bytes, size]);
        }
      }
      await churn(receiver);
      await end(receiver);
      await churn(bystander);
      for (const [bytes, size] of moved) expectFilled(bytes, 7, size);
    }
  },

  async loanAfterReturn(worker) {
    const borrower = await worker.borrower();
    for (const method of ['returnAtOnce', 'returnLater']) {
      for (const use of USES) {
        await borrower[method](use, filled(use === 'read' ? 0 : 5));
        await churn(worker);
        expectFilled(await worker.outcome(), 5);
      }
    }
  },

  async loanAfterCancellation(worker) {
    const borrower = await worker.borrower();
    for (const use of USES) {
      const controller = new AbortController();
      const fill = use === 'read' ? 0 : 6;
      const lent = filled(fill);
      const begun = nextMessage(worker);
      const call = withOptions(borrower, { signal: controller.signal }).awaitCancellation(use, lent);
      await begun;
      controller.abort();
      await assert.rejects(call, { name: 'AbortError' });
      await churn(worker);
      expectFilled(await worker.outcome(), 6);
      expectFilled(lent, fill);
    }
  },

  async longStrings(bystander) {
    const texts = () => ['é'.repeat(SIZE), '語'.repeat(SIZE)];
    for (const end of ENDINGS) {
      // It ends as the sender of strings that two threads keep, and as the keeper of its own.
      const worker = await start();
      await worker.keep(texts());
      await worker.giveTo(bystander);
      const kept = await worker.kept();
      const slices = (await worker.kept()).map((text) => text.slice(1000, 2000));
      await end(worker);
      await churn(bystander);
      assert.deepEqual([kept, await bystander.kept()], [texts(), texts()]);
      assert.deepEqual(slices, ['é'.repeat(1000), '語'.repeat(1000)]);
    }
  },

  async terminationUnderIo(bystander) {
    for (const use of USES) {
      const worker = await start();
      const begun = nextMessage(worker);
      const died = assert.rejects(worker.useWithoutEnd(use, filled(9, 8 * SIZE)), SpaceDied);
      await begun;
      await Promise.all([workerOf(worker).terminate(), died, churn(bystander)]);
      expectFilled(await bystander.echo(filled(3)), 3);
    }
  },
};

/** Plays each beside a worker that outlives them all. */
export async function playHazards() {
  const worker = await start();
  for (const [name, hazard] of Object.entries(HAZARDS)) {
    await hazard(worker).catch((cause) => assert.fail(new Error(`In the program '${name}'`, { cause })));
  }
  await close(worker);
}
