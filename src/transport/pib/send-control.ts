// Sends control messages: a request code and some 32-bit words, with no reply.
import { Timer } from '../timers.js';
import { Submission, type Transport } from '../transport.js';
import { EXEMPT, NO_OBJECT, Request } from './layout.js';
import { RETRY_MILLIS } from './memory.js';
import { Outgoing } from './outgoing.js';

/** So many fit in an inbox without a block. */
export const MOST_WORDS = 2048;

const message = new Outgoing(1024);

/** Throws if memory is short, or if a grant finds the backlog full. */
export function submitControl(
  to: Transport,
  request: Request,
  words: readonly number[],
  how = Submission.Send,
): void {
  message.begin(request);
  // Grants are made at will, so without a limit a stuck home would collect them without end.
  message.flags = request === Request.Grant ? 0 : EXEMPT;
  try {
    for (const word of words) message.u32(word);
    message.textStart = message.textEnd = message.at;
    message.send(to, 0, NO_OBJECT, how);
  } finally {
    message.clear();
  }
}

/** Never throws: if memory is short it tries again later. For messages that may be late but not lost. */
export function sendControl(to: Transport, request: Request, words: readonly number[]): void {
  try {
    submitControl(to, request, words);
  } catch {
    new Timer(RETRY_MILLIS, () => sendControl(to, request, words));
  }
}
