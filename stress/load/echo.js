import { expose, release } from 'shmorb';

expose({
  echo: (value) => value,
  releaseAll(remotes) {
    for (const remote of remotes) release(remote);
  },
  /** Reads nothing more until the cell changes. */
  stall: (cell) => void Atomics.wait(cell, 0, 0),
});
