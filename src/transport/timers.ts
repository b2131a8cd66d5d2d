// The broker's own timers, in a binary heap behind one native alarm. A user's test may fake every timer of
// Node's, even those of `node:timers`, while other threads keep going, and a broker that used them would hang.

import { nodeGlobal } from '../errors/node-realm.js';
import { port } from './addon/port.js';
import { holdThread } from './inbox.js';
import { OTHER_RUNTIME, runtime } from './runtime.js';

export const { queueMicrotask } = nodeGlobal;
export const { nextTick } = nodeGlobal.process;

/**
 * A steady time in milliseconds. Fake timers replace the global `performance`, and loading
 * `node:perf_hooks` costs each thread 0.15 MiB.
 */
export function now(): number {
  return process.uptime() * 1000;
}

const { hrtime } = nodeGlobal.process;

/** Milliseconds that mean the same in every thread and process. It is for statistics, and may be faked. */
export function clock(): number {
  // There `hrtime` counts from the start of each thread.
  if (OTHER_RUNTIME) return runtime.steadyMillis();
  const time = hrtime();
  return time[0] * 1000 + time[1] / 1e6;
}

const LONGEST_ALARM = 2 ** 31 - 1;

/** Each timer is due no sooner than its parent, at `(index - 1) >> 1`. */
const heap: Timer[] = [];
/** A cancelled timer leaves the alarm set, which saves a native call for each call with a timeout. */
let alarmTime = Number.POSITIVE_INFINITY;

/** Runs its work once, from the event loop. It does not keep the thread alive. */
export class Timer {
  readonly due: number;
  readonly work: () => void;
  /** Its place in the heap, or -1 once it has run or been cancelled. */
  index = -1;

  constructor(millis: number, work: () => void) {
    this.due = now() + millis;
    this.work = work;
    siftInto(heap.push(this) - 1, this);
    setAlarm();
  }

  cancel(): void {
    if (this.index < 0) return;
    const last = heap.pop() as Timer;
    if (last !== this) siftInto(this.index, last);
    this.index = -1;
  }
}

function put(index: number, timer: Timer): void {
  heap[index] = timer;
  timer.index = index;
}

/** Fills a free place with the timer, after moving the place up or down to where the timer belongs. */
function siftInto(free: number, timer: Timer): void {
  let index = free;
  for (let parent = (index - 1) >> 1; index > 0 && heap[parent].due > timer.due; parent = (index - 1) >> 1) {
    put(index, heap[parent]);
    index = parent;
  }
  for (let child = 2 * index + 1; child < heap.length; child = 2 * index + 1) {
    if (child + 1 < heap.length && heap[child + 1].due < heap[child].due) child++;
    if (heap[child].due >= timer.due) break;
    put(index, heap[child]);
    index = child;
  }
  put(index, timer);
}

function setAlarm(): void {
  if (heap.length === 0 || heap[0].due >= alarmTime) return;
  alarmTime = heap[0].due;
  // At least 1, or some versions of libuv would run the alarm again without polling for I/O.
  port.setAlarm(Math.min(Math.max(Math.ceil(alarmTime - now()), 1), LONGEST_ALARM));
}

export function runDueTimers(): void {
  try {
    for (const time = now(); heap.length > 0 && heap[0].due <= time; ) {
      const timer = heap[0];
      timer.cancel();
      timer.work();
    }
  } finally {
    alarmTime = Number.POSITIVE_INFINITY;
    setAlarm();
  }
}

/** Resolves after so long, on a later turn of the event loop, and keeps the thread alive until then. */
export async function delay(millis: number): Promise<void> {
  const letGo = holdThread();
  await new Promise<void>((resolve) => new Timer(millis, resolve));
  letGo();
}
