import { expose, ref, release } from 'shmorb';
import { defineChain } from './measuring.js';

const kept = [];

async function* count(length) {
  for (let index = 0; index < length; index++) yield index;
}

expose({
  echo: (value) => value,
  ignore() {},
  keep: (value) => void kept.push(value),
  releaseAll(remotes) {
    for (const remote of remotes) release(remote);
  },
  objects: (length) => Array.from({ length }, (_, index) => ref({ get: () => index })),
  defineChain: (guids) => void defineChain(guids),
  count,
  streams: (length) => Array.from({ length }, () => count(2)),
  never: () => new Promise(() => {}),
  fail() {
    throw new RangeError('As asked.');
  },
  /** Calls each method of a remote with the same arguments. */
  async callEach(remote, names, ...args) {
    await Promise.all(names.map((name) => remote[name](...args)));
  },
  async drainEach(remote, names) {
    for (const name of names) for await (const _ of await remote[name]());
  },
});
