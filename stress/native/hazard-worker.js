// Does with received memory what could outlast it, for hazards.js.
import { once } from 'node:events';
import { closeSync, openSync, read, readFileSync, write } from 'node:fs';
import { promisify } from 'node:util';
import { parentPort, workerData } from 'node:worker_threads';
import { deflate, inflateSync } from 'node:zlib';
import { caller, expose, ref } from 'shmorb';
import { Borrower } from './interface.js';

const MOVES = {
  transferList: (bytes) => bytes,
  // Node 20 has no transfer().
  transfer: ({ buffer }) =>
    new Uint8Array(buffer.transfer?.() ?? structuredClone(buffer, { transfer: [buffer] })),
  async byteStream(bytes) {
    const stream = new ReadableStream({ type: 'bytes', start: (controller) => controller.enqueue(bytes) });
    return (await stream.getReader().read()).value;
  },
};

async function withFile(flags, operation, bytes) {
  const descriptor = openSync(workerData.file, flags);
  try {
    return await promisify(operation)(descriptor, bytes, 0, bytes.length, 0);
  } finally {
    closeSync(descriptor);
  }
}

/** Each starts at once, and resolves to the bytes that passed through Node. */
const USES = {
  // Small chunks, so that zlib comes back to its input many times.
  zlib: (bytes) => promisify(deflate)(bytes, { level: 0, chunkSize: 4096 }).then(inflateSync),
  write: (bytes) => withFile('w', write, bytes).then(() => readFileSync(workerData.file)),
  read: (bytes) => withFile('r', read, bytes).then(() => bytes),
};

let outcome;
let kept;

function begin(use, bytes) {
  outcome = USES[use](bytes);
}

const borrower = {
  returnAtOnce: begin,
  async returnLater(use, bytes) {
    await new Promise(setImmediate);
    begin(use, bytes);
  },
  async awaitCancellation(use, bytes) {
    const cancelled = once(caller().signal, 'abort');
    begin(use, bytes);
    // Once more, so that some of it surely comes after the cancellation.
    outcome = Promise.all([outcome, cancelled]).then(() => USES[use](bytes));
    parentPort.postMessage('begun');
    await cancelled;
  },
};

expose({
  echo: (value) => value,
  collect: () => globalThis.gc(),
  borrower: () => ref(borrower, Borrower),
  outcome: () => outcome,
  async moveToParent(how, bytes) {
    const moved = await MOVES[how](bytes);
    parentPort.postMessage(moved, [moved.buffer]);
  },
  keep(value) {
    kept = value;
  },
  kept: () => kept,
  giveTo: (other) => other.keep(kept),
  async useWithoutEnd(use, bytes) {
    parentPort.postMessage('begun');
    for (;;) await USES[use](bytes);
  },
});
