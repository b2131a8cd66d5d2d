// Gives two threads a MessagePort between them, since nothing else can transfer a buffer. A port has to be
// there before it is needed: a thread that is busy or blocked can read one that it has, but cannot accept one
// from Node. So a thread offers one as it connects, and whoever hands on a reference introduces the two.
import * as threads from 'node:worker_threads';
import { nodeGlobal } from '../../errors/node-realm.js';
import { instance } from '../addon/binding.js';
import { port as ownPort } from '../addon/port.js';
import { holdThread } from '../inbox.js';
import { Timer } from '../timers.js';

/** Node passes an offer through the event loops of the main thread and the peer, and either may be blocked. */
const OFFER_MILLIS = 250;

/** `'spare'` says that the sender has another outlet, and will never write to this port. */
type Mail =
  | { readonly values: unknown }
  | { readonly peer: number; readonly port: threads.MessagePort }
  | 'accepted'
  | 'spare';

class Link {
  /** Each is read, since the peer may write to any. Two threads may be introduced many times, and keep two at most. */
  readonly ports = new Set<threads.MessagePort>();
  /** One whose other end the peer is known to have. */
  outlet: threads.MessagePort | undefined = undefined;
  readonly introducedTo = new Set<number>();
  offer: Promise<void> | undefined = undefined;
  onOutlet: (() => void) | undefined = undefined;
}

const links = new Map<number, Link>();
let deliver: (values: never) => void;

function linkTo(peer: number): Link {
  const link = links.get(peer) ?? new Link();
  links.set(peer, link);
  return link;
}

function setOutlet(link: Link, port: threads.MessagePort): void {
  link.outlet ??= port;
  if (link.outlet !== port) port.postMessage('spare' satisfies Mail);
  link.onOutlet?.();
}

function receive(link: Link, port: threads.MessagePort, mail: Mail): void {
  if (mail === 'accepted') setOutlet(link, port);
  else if (mail === 'spare') {
    if (link.outlet !== undefined && link.outlet !== port) port.close();
  } else if ('values' in mail) deliver(mail.values as never);
  else setOutlet(addPort(mail.peer, mail.port), mail.port);
}

function addPort(peer: number, port: threads.MessagePort): Link {
  const link = linkTo(peer);
  link.ports.add(port);
  port.on('message', (mail: Mail) => receive(link, port, mail));
  port.on('close', () => {
    link.ports.delete(port);
    if (link.outlet === port) link.outlet = undefined;
    if (link.ports.size > 0 || links.get(peer) !== link) return;
    links.delete(peer);
    link.onOutlet?.();
  });
  port.unref();
  return link;
}

function drain(link: Link): void {
  for (const port of link.ports)
    for (let next = threads.receiveMessageOnPort(port); next; next = threads.receiveMessageOnPort(port))
      receive(link, port, next.message);
}

/** Reads what has come, from one peer or from all, without a turn of the event loop. */
export function drainPorts(peer?: number): void {
  if (peer !== undefined) {
    if (links.has(peer)) drain(linkTo(peer));
    return;
  }
  // An introduction may come by a port that has itself just come.
  for (let count = -1; count !== countPorts(); ) {
    count = countPorts();
    for (const link of links.values()) drain(link);
  }
}

function countPorts(): number {
  return [...links.values()].reduce((count, link) => count + link.ports.size, 0);
}

function outletTo(peer: number): threads.MessagePort | undefined {
  if (links.get(peer)?.outlet === undefined) drainPorts();
  return links.get(peer)?.outlet;
}

/** False, with nothing moved, if there is no port to the peer yet. */
export function postByPort(peer: number, values: unknown, moved: Iterable<object>): boolean {
  const outlet = outletTo(peer);
  outlet?.postMessage({ values } satisfies Mail, [...moved] as threads.TransferListItem[]);
  return outlet !== undefined;
}

export function introduce(first: number, second: number): void {
  if (links.get(first)?.introducedTo.has(second) || links.get(second)?.introducedTo.has(first)) return;
  const [toFirst, toSecond] = [outletTo(first), outletTo(second)];
  if (toFirst === undefined || toSecond === undefined) return;
  const { port1, port2 } = new threads.MessageChannel();
  toFirst.postMessage({ peer: second, port: port1 } satisfies Mail, [port1]);
  toSecond.postMessage({ peer: first, port: port2 } satisfies Mail, [port2]);
  linkTo(first).introducedTo.add(second);
}

async function sendOffer(peer: number, threadId: number): Promise<void> {
  const { port1, port2 } = new threads.MessageChannel();
  const link = addPort(peer, port1);
  const letGo = holdThread();
  let timer: Timer | undefined;
  await new Promise<void>((resolve) => {
    link.onOutlet = resolve;
    timer = new Timer(OFFER_MILLIS, resolve);
    const offer = { shmorb: instance, peer: ownPort.space, port: port2 };
    threads.postMessageToThread(threadId, offer, [port2]).catch(() => port1.close());
  });
  timer?.cancel();
  letGo();
}

export async function offerPort(peer: number, threadId: number): Promise<void> {
  if (outletTo(peer) !== undefined || threadId === threads.threadId || !('postMessageToThread' in threads))
    return;
  const link = linkTo(peer);
  link.offer ??= sendOffer(peer, threadId);
  await link.offer;
}

/** For src/broker/assemble.ts. `onValues` gets what is passed to `postByPort` in other threads. */
export function acceptPorts(onValues: (values: never) => void): void {
  deliver = onValues;
  nodeGlobal.process.on('workerMessage', (offer: unknown) => {
    const { shmorb, peer, port } = Object(offer);
    if (shmorb !== instance) return;
    setOutlet(addPort(peer, port), port);
    port.postMessage('accepted' satisfies Mail);
  });
}

export function closePortsTo(endedPeer: number): void {
  for (const port of links.get(endedPeer)?.ports ?? []) port.close();
  links.get(endedPeer)?.onOutlet?.();
  links.delete(endedPeer);
  for (const link of links.values()) link.introducedTo.delete(endedPeer);
}
