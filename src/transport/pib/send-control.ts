// Control messages: a request code and some 32-bit words, with no reply.

import { port } from '../inbox.js';
import { Timer } from '../timers.js';
import { EXEMPT, NO_OBJECT, Request } from './layout.js';
import { RETRY_MILLIS } from './memory.js';
import { Outgoing } from './outgoing.js';

/** So many fit in an inbox without a block. */
export const MOST_WORDS = 2048;

const message = new Outgoing(1024);

/** Throws if memory is short, or if a grant finds the backlog full. */
export function submitControl(
  peer: number,
  request: Request,
  words: readonly number[],
  submit = port.send,
): void {
  message.begin(request);
  // Grants are made at will, so without a limit a stuck home would collect them without end.
  message.flags = request === Request.Grant ? 0 : EXEMPT;
  try {
    for (const word of words) message.u32(word);
    message.endSegments(message.at);
    message.send(peer, 0, NO_OBJECT, submit);
  } finally {
    message.clear();
  }
}

/** For messages that do no harm by coming late, and would by being lost. */
export function sendControl(peer: number, request: Request, words: readonly number[]): void {
  try {
    submitControl(peer, request, words);
  } catch {
    new Timer(RETRY_MILLIS, () => sendControl(peer, request, words));
  }
}
