// What the workloads share: a clock, and a worker to call.
import { close, configure, defineStruct, spawn } from 'shmorb';

// A spin would count as work.
configure({ spinMicros: 0 });

export const PEER = new URL('peer.js', import.meta.url);
let shared;
const toClose = [];

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** An object with the keys `k0`, `k1` and so on. */
export const keyed = (count, make) => Object.fromEntries(times(count, (index) => [`k${index}`, make(index)]));

/** Defines a struct for each GUID, each extending the one before, and returns the last. */
export function defineChain(guids) {
  const extend = (Base, guid) => defineStruct({ name: 'growth.Link', guid, extends: Base, fields: {} });
  return guids.reduce(extend, undefined);
}

/** The time of all this process's threads, which other processes hardly change. */
export async function cpuMillis(job) {
  const before = process.cpuUsage();
  await job();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

/** One worker serves all the workloads, since starting one for each would take much of the check's time. */
export async function peer() {
  if (shared === undefined) {
    shared = await spawn(PEER);
    closeLater(() => close(shared));
  }
  return shared;
}

/** A workload whose `job` gets the peer and the size. */
export const withPeer = (job) => async (n) => {
  const worker = await peer();
  return () => job(worker, n);
};

export function closeLater(action) {
  toClose.push(action);
}

export async function endPeers() {
  await Promise.all(toClose.splice(0).map((action) => action()));
}
