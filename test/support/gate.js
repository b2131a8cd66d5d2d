const OPEN = 0;
const REACHED = 1;
const LONGEST_WAIT_MS = 30_000;

/** Holds one thread until another lets it go, without the broker's help. Send `cells` to share it. */
export class Gate {
  constructor(cells = new Int32Array(new SharedArrayBuffer(8))) {
    this.cells = cells;
  }

  get reached() {
    return Atomics.load(this.cells, REACHED) === 1;
  }

  open() {
    Atomics.store(this.cells, OPEN, 1);
    Atomics.notify(this.cells, OPEN);
  }

  /** Blocks the thread, event loop and all. */
  block() {
    Atomics.store(this.cells, REACHED, 1);
    if (Atomics.wait(this.cells, OPEN, 0, LONGEST_WAIT_MS) === 'timed-out') {
      throw new Error('The gate was never opened');
    }
  }

  /** Waits with the event loop running. */
  async pass() {
    Atomics.store(this.cells, REACHED, 1);
    while (Atomics.load(this.cells, OPEN) === 0) await new Promise((resolve) => setTimeout(resolve, 1));
  }
}
