// Serves an object to the same user's other processes, under a name.
import { isPromise } from 'node:util/types';
import { whenRunningCallsEnd } from '../calls/callee/running.js';
import { InvalidArgument } from '../errors/exceptions.js';
import { mark } from '../space/lifetimes.js';
import { allPeers } from '../space/peers.js';
import type { Peer } from '../space/tables.js';
import { holdThread } from '../transport/inbox.js';
import { addressFor, links, systemError } from '../transport/processes/process-links.js';
import type { ProcessTransport } from '../transport/processes/process-transport.js';
import { delay, Timer } from '../transport/timers.js';
import { checkName } from './connect.js';
import { ownRoot, servedObjects } from './expose.js';
import { ASYNC_DISPOSE } from './own-worker.js';

/** `close` resolves after this long at most, since the call that it waits for may be the one that awaits it. */
const CLOSE_MILLIS = 1000;

interface Listener extends AsyncDisposable {
  /** Frees the name at once. Each connection ends when the calls that are running for it have finished. */
  close(): Promise<void>;
}

let lastId = 0;

async function disconnect(peer: Peer): Promise<void> {
  await whenRunningCallsEnd((invocation) => invocation.peer === peer);
  if (peer.ending !== undefined) return;
  (peer.transport as ProcessTransport).disconnect();
  await new Promise<void>((resolve) => peer.endListeners.push(resolve));
}

async function stop(id: number, letGo: () => void): Promise<void> {
  links.stopListening(id);
  servedObjects.delete(id);
  // The notices of the last connections may still be in the inbox.
  await delay(0);
  const peers = allPeers().filter(({ transport }) => (transport as ProcessTransport).listener === id);
  await new Promise((resolve) => {
    const timer = new Timer(CLOSE_MILLIS, () => resolve(undefined));
    Promise.all(peers.map(disconnect)).then(() => resolve(timer.cancel()));
  });
  letGo();
}

/**
 * Serves an object, by default this thread's root, to the same user's other processes, which reach it with
 * `connect(name)`. A name with a slash is a socket's path. It keeps this thread alive until it is closed.
 */
export async function listen(name: string, object: object | undefined = ownRoot()): Promise<Listener> {
  const path = addressFor('listen', checkName('listen', name));
  if (object === undefined)
    throw new InvalidArgument('listen(): this thread has no root. Pass an object, or call expose() first.');
  if (isPromise(object)) throw new InvalidArgument('listen(): the object is a promise. Await it first.');
  mark('listen', object, []);
  const id = ++lastId;
  const failure = links.listen(path, id);
  if (failure !== undefined) throw systemError('listen', `listen on ${JSON.stringify(name)}`, failure);
  servedObjects.set(id, object);
  const letGo = holdThread();
  let closed: Promise<void> | undefined;
  const close = (): Promise<void> => {
    closed ??= stop(id, letGo);
    return closed;
  };
  return { close, [ASYNC_DISPOSE]: close } as unknown as Listener;
}

/** For the thread's exit. A main thread runs no cleanup hook then, and its links' threads end with it. */
export function leaveOtherProcesses(): void {
  for (const id of servedObjects.keys()) links.stopListening(id);
  links.flushLinks();
}
