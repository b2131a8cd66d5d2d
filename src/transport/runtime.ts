// What the addon can ask of V8 and of the event loop, and JavaScript cannot.

import { type Addon, addon } from './addon/binding.js';
import { port } from './addon/port.js';

export const runtime: Pick<
  Addon,
  'bigIntToWords' | 'bigIntFromWords' | 'hasIoUnderWay' | 'adjustExternalMemory' | 'steadyMillis'
> = addon;

/** Two random words that all the threads of this process share. */
export const secretWord = port.secretWord;

/**
 * Deno or Bun, if it is one of them. Neither lets a thread read a port or a channel without a turn of its event loop,
 * so there no hosted values pass between threads.
 */
export const OTHER_RUNTIME = process.versions.deno ? 'Deno' : process.versions.bun ? 'Bun' : undefined;

/** Deno's `terminate()` reports the exit at once, and the thread ends only when it is back in its event loop. */
export const CAN_INTERRUPT_THREADS = OTHER_RUNTIME !== 'Deno';
