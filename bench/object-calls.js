// The workloads that use real objects: properties, chains of calls, and piped streams.
import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { makeBytes } from './payloads.js';

export function readProperty(remote, { deepView = (view) => view }) {
  const view = deepView(remote);
  return { call: () => view.version, check: (version) => version === 7 };
}

export function chainOfThree(remote, { deepView = (view) => view, awaitsEachCall, references }) {
  const view = deepView(remote);
  async function awaitEach(n) {
    const first = await remote.open(n);
    const second = await first.child();
    const depth = await second.depth();
    references.release(first);
    references.release(second);
    return depth;
  }
  const call = awaitsEachCall ? awaitEach : (n) => view.open(n).child().depth();
  return { call, check: (depth, n) => depth === n + 1 };
}

/** A call pipes all the bytes through a stream in the other thread, in chunks of 64 KiB. */
export function pipeThrough(size) {
  const chunk = makeBytes(64 << 10);
  return (remote) => ({
    async call() {
      let bytes = 0;
      const chunks = Array(size / chunk.length).fill(chunk);
      const through = await remote.passThrough();
      function count({ length }) {
        bytes += length;
      }
      if (through.readable instanceof ReadableStream) {
        await ReadableStream.from(chunks)
          .pipeThrough(through)
          .pipeTo(new WritableStream({ write: count }));
      } else {
        await pipeline(
          Readable.from(chunks),
          through,
          new Writable({ write: (each, _, done) => done(count(each)) }),
        );
      }
      return bytes;
    },
    check: (bytes) => bytes === size,
  });
}
