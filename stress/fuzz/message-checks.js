// What both ends of the message fuzzer check in their own thread.
import { getHeapStatistics } from 'node:v8';
import {
  BadMessage,
  InvalidArgument,
  InvalidReference,
  LimitExceeded,
  RefCountException,
  stats,
} from 'shmorb';

const PROPER = [BadMessage, InvalidArgument, InvalidReference, LimitExceeded, RefCountException];

/** Throws anything but the broker's own account of a bad message. */
export function requireProper(error) {
  if (!PROPER.some((type) => error instanceof type)) throw new Error('An improper error.', { cause: error });
}

// A message that wants no reply can only be refused by a warning.
process.removeAllListeners('warning');
process.on('warning', (warning) => requireProper(warning.cause ?? warning));

export function memoryInUse() {
  const { used_heap_size, external_memory } = getHeapStatistics();
  return used_heap_size + external_memory;
}

export function levelsAfterCollection() {
  globalThis.gc();
  const { localObjects, remoteObjects, pendingCalls, backlogBytes } = stats();
  return { localObjects, remoteObjects, pendingCalls, backlogBytes };
}

export function canCompile() {
  try {
    return new Function('return true')();
  } catch {
    return false;
  }
}
