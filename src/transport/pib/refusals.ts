// The errors for messages that the addon would not send.
import { BadMessage, InternalFailure, shortMessage } from '../../errors/exceptions.js';
import { port } from '../addon/port.js';
import { limitExceeded } from '../settings.js';
import { Refusal } from '../transport.js';

export function tooLarge(size: number): Error {
  return limitExceeded('maxMessageBytes', `A message of ${size} bytes`);
}

export function errorFor(refusal: Refusal): Error {
  const { reason, segment, len, expected } = port.lastFault();
  switch (refusal) {
    case Refusal.ShortMessage:
      return shortMessage(segment, len, expected);
    case Refusal.TooLarge:
      return tooLarge(len);
    case Refusal.BacklogFull:
      return limitExceeded(
        'maxBacklogBytes',
        'What the receiver has yet to take',
        'Wait for earlier calls, or raise it with configure().',
      );
    case Refusal.NoMemory:
      return new InternalFailure('There is not enough memory to send a message.');
    default:
      return new BadMessage(`The PIB is malformed: ${reason}.`);
  }
}
