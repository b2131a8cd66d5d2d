// The transport to a space in another process: a link in the addon, over shared memory or a socket.
import { BadMessage } from '../../errors/exceptions.js';
import { emitWarning } from '../../errors/node-realm.js';
import type { LinkDetails } from '../addon/binding.js';
import { NativeTransport } from '../addon/native-transport.js';
import { port } from '../addon/port.js';
import { settings } from '../settings.js';
import type { HostedValues, Transport } from '../transport.js';

/** The limit on a backlog is in bytes, and the broker's own requests have none. No message is smaller than this. */
const LEAST_MESSAGE_BYTES = 96;
const SPARE_CALLS = 1 << 18;

function refuseHosted(): never {
  throw new BadMessage('A value that is tied to one process cannot come from another.');
}

const NO_HOSTED_VALUES: HostedValues = {
  knownKeys: refuseHosted,
  send: refuseHosted,
  withdraw: refuseHosted,
  forget: refuseHosted,
  read: () => undefined,
};

const open = new Set<ProcessTransport>();

export class ProcessTransport extends NativeTransport implements Transport {
  readonly shapes = undefined;
  readonly isInProcess = false;
  readonly hosted = NO_HOSTED_VALUES;
  /** The ID of the listener that it connected to, or 0. */
  readonly listener: number;
  /** A pair of sockets has its maker's ID at both ends, so a parent sets its child's. */
  pid: number;
  mayControl = false;
  private known: LinkDetails;
  private waitingCalls = 0;

  constructor(space: number, details: LinkDetails) {
    super(space);
    this.known = details;
    this.pid = details.pid;
    this.listener = details.listener;
    port.watch(space);
    open.add(this);
  }

  get label(): string {
    return `process ${this.pid}`;
  }

  get threadId(): number {
    return this.details().threadId;
  }

  get sharesMemory(): boolean | undefined {
    const { isOpen, sharesMemory } = this.details();
    return isOpen ? sharesMemory : undefined;
  }

  get fault(): string | undefined {
    if (open.has(this)) this.known = port.linkDetails(this.space) ?? this.known;
    return this.known.fault || undefined;
  }

  override withhold(): number {
    if (++this.waitingCalls > settings.maxBacklogBytes / LEAST_MESSAGE_BYTES + SPARE_CALLS)
      this.disconnect('sent more calls than maxBacklogBytes allows');
    return super.withhold();
  }

  override credit(bytes: number): void {
    this.waitingCalls--;
    super.credit(bytes);
  }

  async prepare(): Promise<void> {}

  introduce(): void {}

  sharedMemory(bytes: number): ArrayBufferLike | undefined {
    return port.boardWith(this.space, bytes);
  }

  /** Without a fault, what has been sent still goes. */
  disconnect(fault = ''): void {
    if (open.has(this)) port.closeLink(this.space, fault);
  }

  close(): void {
    const { fault } = this;
    open.delete(this);
    port.forget(this.space);
    if (fault !== undefined)
      emitWarning(`The connection to ${this.label} was closed, because it ${fault}.`, 'ERR_ORB_BAD_MESSAGE');
  }

  private details(): LinkDetails {
    if (!this.known.isOpen && open.has(this)) this.known = port.linkDetails(this.space) ?? this.known;
    return this.known;
  }
}

export function countLinks(): { sharedMemoryLinks: number; socketLinks: number } {
  const kinds = [...open].map(({ sharesMemory }) => sharesMemory);
  return {
    sharedMemoryLinks: kinds.filter((kind) => kind === true).length,
    socketLinks: kinds.filter((kind) => kind === false).length,
  };
}
