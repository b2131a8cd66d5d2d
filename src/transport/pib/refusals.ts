// The errors for messages that the addon would not send.
import { BadMessage, InternalFailure, LimitExceeded, shortMessage } from '../../errors/exceptions.js';
import { port } from '../addon/port.js';
import { limitExceeded, settings } from '../settings.js';
import { Refusal } from '../transport.js';

const BACKLOG = 'What the receiver has yet to take';

export function tooLarge(size: number): Error {
  return limitExceeded('maxMessageBytes', `A message of ${size} bytes`);
}

/** `applied` is the limit that refused the message, which is another process's if that is the narrower. */
function exceededThere(
  limit: 'maxMessageBytes' | 'maxBacklogBytes',
  what: string,
  applied: number,
): Error | undefined {
  if (applied >= settings[limit]) return undefined;
  const message = `${what} exceeds the receiving process's ${limit} (${applied}). Raise it there, before that process listens or connects.`;
  return new LimitExceeded({ message, limit });
}

export function errorFor(refusal: Refusal): Error {
  const { reason, segment, len, expected } = port.lastFault();
  switch (refusal) {
    case Refusal.ShortMessage:
      return shortMessage(segment, len, expected);
    case Refusal.TooLarge:
      return exceededThere('maxMessageBytes', `A message of ${len} bytes`, expected) ?? tooLarge(len);
    case Refusal.BacklogFull:
      return (
        exceededThere('maxBacklogBytes', BACKLOG, expected) ??
        limitExceeded('maxBacklogBytes', BACKLOG, 'Wait for earlier calls, or raise it with configure().')
      );
    case Refusal.NoMemory:
      return new InternalFailure('There is not enough memory to send a message.');
    default:
      return new BadMessage(`The PIB is malformed: ${reason}.`);
  }
}
