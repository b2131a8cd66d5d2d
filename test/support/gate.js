import { load, cells as makeCells, store } from './cells.js';

const OPEN = 0;
const REACHED = 1;
const LONGEST_WAIT_MS = 30_000;

/** Holds one thread until another lets it go, without the broker's help. Send `cells` to share it. */
export class Gate {
  constructor(cells = makeCells(2)) {
    this.cells = cells;
  }

  get reached() {
    return load(this.cells, REACHED) === 1;
  }

  get isOpen() {
    return load(this.cells, OPEN) === 1;
  }

  open() {
    store(this.cells, OPEN, 1);
  }

  /** Says that this thread has come to the gate, without waiting there. */
  reach() {
    store(this.cells, REACHED, 1);
  }

  /** Blocks the thread, event loop and all. */
  block() {
    this.reach();
    // Nothing announces a change to a file, so that is polled.
    const isFile = typeof this.cells === 'string';
    const word = isFile ? new Int32Array(new SharedArrayBuffer(4)) : this.cells;
    const step = isFile ? 1 : LONGEST_WAIT_MS;
    for (let waited = 0; !this.isOpen; waited += step) {
      if (waited >= LONGEST_WAIT_MS) throw new Error('The gate was never opened');
      Atomics.wait(word, OPEN, 0, step);
    }
  }

  /** Waits with the event loop running. */
  async pass() {
    this.reach();
    while (!this.isOpen) await new Promise((resolve) => setTimeout(resolve, 1));
  }
}
