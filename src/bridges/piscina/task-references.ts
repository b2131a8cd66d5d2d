// Carries the references of a task. Each has a ticket, which the pool's thread withdraws when the task settles.
import { issueTicket, redeem, type Ticket, withdrawTicket } from '../../calls/references/tickets.js';
import { isAsyncIterable, Streamed, type StreamSource } from '../../marshal/references/streamed.js';
import { isSyncIterator, markedByReference } from '../../marshal/values/kinds.js';
import { giveBack } from '../../space/messages/adopt.js';
import { abandon } from '../../space/messages/rollback.js';

export interface IssuedTickets {
  readonly tickets: readonly Ticket[];
  /** Releases what no worker has redeemed. The rest is the worker's, and goes with its thread at the latest. */
  withdraw(): void;
}

function isStream(reference: object): reference is StreamSource {
  return (
    typeof reference !== 'function' &&
    !markedByReference.has(reference) &&
    (isAsyncIterable(reference) || isSyncIterator(reference))
  );
}

export function issueTickets(references: readonly object[]): IssuedTickets {
  const tickets: Ticket[] = [];
  const held: object[] = [];
  const withdraw = (): void => {
    for (const [index, ticket] of tickets.entries()) {
      const object = held[index];
      withdrawTicket(ticket, () => {
        if (!(object instanceof Streamed)) return;
        // As after a message that failed, a source that had a reader before stays open.
        if (object.wasInUse) object.markOver();
        else object.discard();
      });
    }
  };
  try {
    for (const reference of references) {
      const object = isStream(reference) ? new Streamed(reference) : reference;
      tickets.push(issueTicket(object, 'run'));
      held.push(object);
    }
  } catch (error) {
    withdraw();
    abandon(references.slice(tickets.length));
    throw error;
  }
  return { tickets, withdraw };
}

/** Gets all the references, or none. */
export async function redeemAll(tickets: readonly Ticket[]): Promise<unknown[]> {
  const outcomes = await Promise.allSettled(tickets.map((ticket) => redeem(ticket)));
  const references = outcomes.flatMap((outcome) => (outcome.status === 'fulfilled' ? [outcome.value] : []));
  const failure = outcomes.find((outcome) => outcome.status === 'rejected');
  if (failure === undefined) return references;
  giveBack(references);
  throw failure.reason;
}
