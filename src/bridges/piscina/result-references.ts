// Carries the references of a result. The worker sends them ahead of it, because afterwards it may be busy
// with its next task, or be ended by close().
import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';
import { redeem, standingTicketFor, type Ticket } from '../../calls/references/tickets.js';
import { InvalidReference } from '../../errors/exceptions.js';
import { onDeath, release } from '../../space/lifetimes.js';
import { giveBack } from '../../space/messages/adopt.js';
import { instance } from '../../transport/inbox.js';

const TICKET_KEY = `shmorb.piscina.${instance}`;

type Receiver = (references: readonly object[], witness: () => void) => Promise<number>;

interface Delivery {
  readonly references: readonly object[];
  stopWatching(): void;
}

const deliveries = new Map<number, Delivery>();
let lastNumber = 0;
let ownTicket: Ticket | undefined;

/** `witness` is any object of the worker. Its death says that the result will not come. */
function receive(references: readonly object[], witness: object): number {
  const number = ++lastNumber;
  const unsubscribe = onDeath(witness, () => {
    if (deliveries.delete(number)) giveBack(references);
  });
  const stopWatching = (): void => {
    unsubscribe();
    release(witness);
  };
  deliveries.set(number, { references, stopWatching });
  return number;
}

/** Lets the workers that this thread starts from now on send it references. */
export function acceptDeliveries(): void {
  ownTicket ??= standingTicketFor(receive);
  setEnvironmentData(TICKET_KEY, ownTicket);
}

/** The caller owns the references from now on. */
export function takeDelivery(number: number): readonly object[] {
  const delivery = deliveries.get(number);
  if (delivery === undefined)
    throw new InvalidReference('run(): the result held references, and its thread ended before it arrived.');
  deliveries.delete(number);
  delivery.stopWatching();
  return delivery.references;
}

/** Read now, before a pool that this worker makes for itself replaces it. */
const parentTicket = getEnvironmentData(TICKET_KEY) as Ticket;
let parent: Promise<Receiver> | undefined;

function witness(): void {}

/** In a worker: a remote of the pool's thread. */
export function poolThread(): Promise<Receiver> {
  parent ??= redeem(parentTicket) as Promise<unknown> as Promise<Receiver>;
  return parent;
}

/** In a worker: resolves to the number to give to `takeDelivery`. */
export async function deliver(references: readonly object[]): Promise<number> {
  return (await poolThread())(references, witness);
}
