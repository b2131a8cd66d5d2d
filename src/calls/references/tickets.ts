// Turns a reference into plain data and back. Its issuer keeps the reference until someone asks for it by its key.

import { InvalidReference } from '../../errors/exceptions.js';
import { Method } from '../../marshal/references/method.js';
import { Referenced } from '../../marshal/values/kinds.js';
import type { Remote } from '../../schema/remote-type.js';
import { misuse, requireObject } from '../../space/argument-checks.js';
import { type Retained, retain } from '../../space/held/retain.js';
import { peerOf } from '../../space/peers.js';
import { inbox, instance } from '../../transport/inbox.js';
import { Request } from '../../transport/pib/layout.js';
import type { Invocation } from '../callee/invocation.js';
import { ask } from '../caller/ask.js';
import { makeRemote } from '../caller/stubs.js';

/** Holds one reference. It survives `postMessage` and JSON, and is good once, in this process. */
export interface Ticket {
  readonly issuer: number;
  readonly key: string;
}

const REDEEM = new Method('redeem');
const issued = new Map<unknown, Retained>();
const standing = new Map<unknown, object>();

/** Plain data that holds one reference, to send through `postMessage`, `workerData` or a Piscina task. */
export function ticketFor(objectOrRemote: object): Ticket {
  requireObject('ticketFor', objectOrRemote);
  return issueTicket(objectOrRemote, 'ticketFor');
}

function newTicket(): Ticket {
  return { issuer: inbox.space, key: `${instance}-${crypto.randomUUID()}` };
}

/** `context` names the public function, for errors. */
export function issueTicket(objectOrRemote: object, context: string): Ticket {
  const ticket = newTicket();
  issued.set(ticket.key, retain(objectOrRemote, context, makeRemote));
  return ticket;
}

/** For an object of the broker's that lives as long as its thread. Other threads may redeem it any number of times. */
export function standingTicketFor(object: object): Ticket {
  const ticket = newTicket();
  standing.set(ticket.key, object);
  return ticket;
}

/** Ends a ticket of this space, unless it has been redeemed. `beforeRelease` runs only if it has not. */
export function withdrawTicket({ key }: Ticket, beforeRelease: () => void): void {
  const retained = issued.get(key);
  if (retained === undefined) return;
  issued.delete(key);
  beforeRelease();
  retained.letGo();
}

function invalidTicket(): InvalidReference {
  return new InvalidReference(
    'redeem(): the ticket has been used or altered, or is from another process or another copy of shmorb.',
  );
}

/** The ticket stays good until the function that this returns is called. */
function findTicket(key: unknown): [Retained, useUp: () => void] {
  const retained = issued.get(key);
  if (retained === undefined) throw invalidTicket();
  const useUp = (): void => {
    if (issued.delete(key)) retained.letGo();
  };
  const failure = retained.failure();
  if (failure === undefined) return [retained, useUp];
  useUp();
  throw failure;
}

/** Takes the reference that a ticket holds, once. The issuer's thread has to be alive, and to answer. */
export async function redeem<T>(ticket: Ticket): Promise<Remote<T>> {
  if (typeof ticket !== 'object' || ticket === null)
    throw misuse('redeem', 'a ticket from ticketFor()', ticket);
  const { issuer, key } = ticket;
  const isWellFormed = typeof issuer === 'number' && issuer >>> 0 === issuer && typeof key === 'string';
  if (!isWellFormed || !key.startsWith(`${instance}-`)) throw invalidTicket();
  if (issuer !== inbox.space) {
    const peer = peerOf(issuer);
    // First, so that the issuer can introduce this thread to the object's home.
    await peer.transport.prepare();
    return (await ask(peer, Request.Redeem, REDEEM, key).promise()) as Remote<T>;
  }
  const [retained, useUp] = findTicket(key);
  const object = retained.obtain();
  useUp();
  return object as Remote<T>;
}

export function serveRedeem(request: Invocation, key: unknown): Referenced {
  const object = standing.get(key);
  if (object !== undefined) return new Referenced(object);
  const [retained, useUp] = findTicket(key);
  request.onEnded = (isAnswered) => {
    if (isAnswered) useUp();
  };
  return new Referenced(retained.sendable());
}
