// Importing this file, after the harness, closes each test's pools before the harness looks for leaks.

import { createPool } from 'shmorb/pool';
import { afterEach } from 'vitest';
import { Gate } from '../support/gate.js';
import { fixture, until } from '../support/harness.js';
import { onTransport } from '../support/transport.js';

const pools = [];
const gates = [];

export async function open(options, name = 'worker') {
  const pool = await createPool(fixture(`pool/${name}`), onTransport({ size: 1, ...options }));
  pools.push(pool);
  return pool;
}

/** An array that gets the argument of each such event. */
export function record(pool, event) {
  const heard = [];
  pool.on(event, (value) => heard.push(value));
  return heard;
}

export function times(count, make) {
  return Array.from({ length: count }, (_, index) => make(index));
}

export function newGate() {
  gates.push(new Gate());
  return gates.at(-1);
}

/** Calls a method that waits at a gate. Resolves, once it is there, to the function that frees it. */
export async function occupy(method) {
  const gate = newGate();
  const call = method(gate.cells);
  call.catch(() => {});
  await until(() => gate.reached);
  return () => {
    gate.open();
    return call;
  };
}

afterEach(async () => {
  for (const gate of gates.splice(0)) gate.open();
  await Promise.all(pools.splice(0).map((pool) => pool.close()));
});
