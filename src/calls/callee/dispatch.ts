// Starts a call whose turn has come, in the way that its kind needs.

import { admit } from '../../pool/in-worker/pool-gate.js';
import { POOLED } from '../../transport/pib/layout.js';
import { PULL, servePull } from '../streams/stream-source.js';
import type { Invocation } from './invocation.js';
import { serve } from './serve.js';

/** False if promise reactions have to run before the next call starts. */
export function dispatch(invocation: Invocation): boolean {
  if (invocation.flags & POOLED) return admit(invocation);
  if (invocation.method !== PULL) return serve(invocation, false);
  servePull(invocation);
  return false;
}
