import { isDeepStrictEqual } from 'node:util';
import { drive } from '../dist/cli/bench/neutral.js';
import { makeBytes, makeRecords, makeShapes } from './payloads.js';
import { createService as createLog } from './services/log.js';
import { OTHER_METHODS } from './services/varied.js';
import { churn, STEPS_A_MS, xorshift } from './services/work.js';

/**
 * @typedef {object} Calls
 * @property {(n: number) => PromiseLike<unknown>} call Makes the nth call.
 * @property {(result: unknown, n: number) => boolean} check Timed with every call, so it must be cheap.
 * @property {(result: unknown) => boolean} [verify] Checks a round's last result in full, untimed.
 */

export function add(remote) {
  return { call: (n) => remote.add(n, 1), check: (sum, n) => sum === n + 1 };
}

/** Every method meets every shape first, so that no call site in either thread has seen `add` alone. */
export function addAfterOthers(shapeCount) {
  return async (remote) => {
    for (const shape of makeShapes(shapeCount)) {
      for (const [n, method] of OTHER_METHODS.entries()) {
        const result = await remote[method](shape, n, method);
        if (!isDeepStrictEqual(result, shape)) throw new Error(`${method} gave a wrong result.`);
      }
    }
    return add(remote);
  };
}

/** Paced calls are too few to get optimized in a warm-up, as they would be in a long-lived process. */
export function addAfterFlood(ms) {
  return async (remote) => {
    const calls = add(remote);
    await calls.call(0);
    await drive(calls, 1, ms);
    return calls;
  };
}

export function blockingAdd(remote, { blockingView }) {
  return add(blockingView(remote));
}

function echo(remote, value, check) {
  return { call: () => remote.echo(value), check, verify: (result) => isDeepStrictEqual(result, value) };
}

/** Counts objects by identity, because a deep comparison cannot tell an alias from a copy. */
function countObjects(root) {
  const seen = new Set([root]);
  for (const value of seen) {
    if (ArrayBuffer.isView(value) || typeof value !== 'object') continue;
    for (const child of Object.values(value))
      if (typeof child === 'object' && child !== null) seen.add(child);
  }
  return seen.size;
}

/** The echo of any value must be what `structuredClone` makes of it. */
export function echoOf(make) {
  return (remote) => {
    const value = make();
    const expected = structuredClone(value);
    return {
      call: () => remote.echo(value),
      check: (result) => typeof result === typeof value && result.length === value.length,
      verify: (result) =>
        isDeepStrictEqual(result, expected) && countObjects(result) === countObjects(expected),
    };
  };
}

export function echoRecord(remote) {
  const record = makeRecords(500).at(-1);
  return echo(remote, record, (result) => result.id === record.id);
}

export function echoRecords(count) {
  return (remote) => echo(remote, makeRecords(count), (result) => result.length === count);
}

export function echoBytes(size) {
  return (remote) => echo(remote, makeBytes(size), (result) => result.length === size);
}

function isMarked(bytes, size, n) {
  return bytes.length === size && bytes[size - 1] === (n + 1) % 256;
}

function isIntactBetweenEnds(bytes) {
  return Buffer.compare(bytes.subarray(1, -1), makeBytes(bytes.length).subarray(1, -1)) === 0;
}

/** A contender that lends buffers changes the caller's own. The others return a changed copy. */
export function markCopy(size) {
  return (remote, { lendsBuffers }) => {
    const bytes = makeBytes(size);
    const changed = (result) => (lendsBuffers ? bytes : result);
    return {
      call(n) {
        bytes[0] = n;
        return remote.markCopy(bytes);
      },
      check: (result, n) => isMarked(changed(result), size, n),
      verify: (result) => isIntactBetweenEnds(changed(result)),
    };
  };
}

/** One buffer moves there and back, so each call must send the view that the last one returned. */
export function markMoved(size) {
  return (remote, { moving = (bytes) => bytes }) => {
    let bytes = makeBytes(size);
    return {
      async call(n) {
        bytes[0] = n;
        bytes = await remote.markCopy(moving(bytes));
        return bytes;
      },
      check: (result, n) => isMarked(result, size, n),
      verify: isIntactBetweenEnds,
    };
  };
}

/** A contender that copies the memory, in either direction, fails the check. */
export function markShared(size) {
  return (remote) => {
    const bytes = new Uint8Array(new SharedArrayBuffer(size));
    bytes.set(makeBytes(size));
    return {
      call(n) {
        bytes[0] = n;
        return remote.markShared(bytes);
      },
      check(result, n) {
        const marked = isMarked(bytes, size, n);
        bytes[0] = n + 1;
        return marked && isMarked(result, size, n) && result[0] === bytes[0];
      },
      verify: isIntactBetweenEnds,
    };
  };
}

export function freshCallback(method) {
  return (remote, { references }) => ({
    call: (n) =>
      remote[method](
        references.markCallback((value) => value + n),
        1,
      ),
    check: (sum, n) => sum === n + 1,
  });
}

export function useObject(remote, { references }) {
  async function call(n) {
    const counter = await remote.openCounter(n);
    const count = await counter.next();
    references.release(counter);
    return count;
  }
  return { call, check: (count, n) => count === n + 1 };
}

/** A call is a burst of one-way lines and then a question, whose answer shows that all came, in order. */
export function logLines(count) {
  return (remote, { lineSender }) => {
    const padded = Array.from({ length: count }, (_, n) => `${n} GET /orders 200 `.padEnd(100, 'trace-'));
    const lines = JSON.parse(JSON.stringify(padded));
    const model = createLog();
    for (const line of lines) model.log(line);
    const expected = model.takeTally();
    const send = lineSender(remote);
    return {
      send,
      call() {
        for (const line of lines) send(line);
        return remote.takeTally();
      },
      check: (tally) => tally.count === count && tally.hash === expected.hash,
    };
  };
}

export function readStream(count) {
  return (remote) => ({
    async call() {
      let read = 0;
      for await (const { id, value } of await remote.readings(count)) {
        if (id !== read++ || value !== id + 0.5) return undefined;
      }
      return read;
    },
    check: (read) => read === count,
  });
}

/** A call submits the whole list of tasks at once, and ends with the last of them. */
export function mixedTasks(count, shortestMs, longestMs) {
  return (remote) => {
    let seed = 0x2545f491;
    const tasks = Array.from({ length: count }, () => {
      seed = xorshift(seed);
      const ms = shortestMs * (longestMs / shortestMs) ** ((seed >>> 0) / 2 ** 32);
      return [seed, Math.round(ms * STEPS_A_MS)];
    });
    const expected = tasks.map((task) => churn(...task));
    return {
      call: () => Promise.all(tasks.map((task) => remote.churn(...task))),
      check: (results) => isDeepStrictEqual(results, expected),
    };
  };
}

/** One task of about so many milliseconds of arithmetic. */
export function fixedTask(ms) {
  const task = [0x2545f491, Math.round(ms * STEPS_A_MS)];
  return (remote) => {
    const expected = churn(...task);
    return { call: () => remote.churn(...task), check: (result) => result === expected };
  };
}
