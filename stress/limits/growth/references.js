// Many references, and many counts, tickets or listeners on one.
import {
  idOf,
  interfacesOf,
  onDeath,
  onUnreferenced,
  redeem,
  ref,
  refCount,
  release,
  revoke,
  ticketFor,
} from 'shmorb';
import { peer, times, withPeer } from './measuring.js';

/** `job` gets `n` remotes, and the peer. */
const withRemotes = (job) => async (n) => {
  const worker = await peer();
  const remotes = await worker.objects(n);
  return () => job(remotes, worker);
};

function subscribeAndLeave(count, subscribe) {
  for (const unsubscribe of times(count, () => subscribe(() => {}))) unsubscribe();
}

export const references = {
  'references in a message': [2000, withPeer((worker, n) => worker.releaseAll(times(n, () => () => {})))],
  'remotes sent home': [2000, withRemotes((remotes, worker) => worker.ignore(remotes))],
  'remotes released': [
    2000,
    withRemotes((remotes, worker) => {
      for (const remote of remotes) release(remote, refCount(remote));
      return worker.ignore();
    }),
  ],
  'remotes inspected': [1000, withRemotes((remotes) => Promise.all(remotes.filter(idOf).map(interfacesOf)))],
  'counts on one remote': [
    2000,
    withPeer(async (worker, n) => {
      const object = ref({});
      await Promise.all(times(n, () => worker.keep(object)));
      revoke(object);
    }),
  ],
  'objects revoked': [
    2000,
    withPeer(async (worker, n) => {
      const objects = times(n, () => ref({}));
      await worker.keep(objects);
      for (const object of objects) revoke(object);
      await worker.ignore();
    }),
  ],
  'death listeners on one remote': [
    10_000,
    withPeer((worker, n) => subscribeAndLeave(n, (listener) => onDeath(worker, listener))),
  ],
  'remotes with a death listener': [
    2000,
    withRemotes((remotes) => {
      for (const unsubscribe of remotes.map((remote) => onDeath(remote, () => {}))) unsubscribe();
    }),
  ],
  'listeners on one object': [
    5000,
    withPeer((worker, n) => {
      const object = ref({});
      const heard = times(n, () => new Promise((resolve) => onUnreferenced(object, resolve)));
      return Promise.all([worker.releaseAll([object]), ...heard]);
    }),
  ],
  'tickets for one remote': [
    1000,
    withPeer(async (worker, n) => {
      const [remote] = await worker.objects(1);
      await Promise.all(times(n, () => ticketFor(remote)).map((ticket) => redeem(ticket)));
    }),
  ],
  'tickets for own objects': [
    2000,
    (n) => () => Promise.all(times(n, () => ticketFor(ref({}))).map((ticket) => redeem(ticket))),
  ],
};
