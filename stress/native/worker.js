import { caller, expose, listen, ref, release, sync } from 'shmorb';
import { Painter } from './interface.js';

const painter = {
  paint(source, both, target) {
    target.set(both);
    both.set(source);
  },
};

expose({
  echo: (value) => value,
  zeros: (length) => new Uint8Array(length),
  painter: () => ref(painter, Painter),
  counter: () => ref({ next: (number) => number + 1 }),
  callBack: (callback, value) => sync(callback)(value),
  async use(counter) {
    try {
      return await counter.next(1);
    } finally {
      release(counter);
    }
  },
  async *count(limit) {
    for (let i = 0; i < limit; i++) yield i;
  },
  untilCancelled() {
    const { signal } = caller();
    if (signal.aborted) return undefined;
    return new Promise((resolve) => signal.addEventListener('abort', () => resolve()));
  },
  listen: async (path) => void (await listen(path)),
  refuseFrom(size) {
    const allocator = { exports: {} };
    process.dlopen(allocator, process.env.LD_PRELOAD);
    allocator.exports.refuseInThisThreadFrom(size);
  },
});
