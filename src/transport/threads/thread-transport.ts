// The transport between two threads of one process: the addon writes straight into the peer's inbox.

import { addon } from '../addon/binding.js';
import { port } from '../addon/port.js';
import {
  type Attachment,
  type Interest,
  type Refusal,
  type ShapeRegistry,
  Submission,
  type Transport,
} from '../transport.js';
import { introduce, offerPort } from './port-mesh.js';
import { SharedValues } from './shared-values.js';
import { closeChannelsWith, openChannelsFor } from './side-channel.js';

const PROCESS_SHAPES: ShapeRegistry = { numberOf: addon.numberShape, keysOf: addon.shapeNumbered };

let openCount = 0;

export class ThreadTransport implements Transport {
  readonly space: number;
  readonly threadId: number;
  readonly shapes = PROCESS_SHAPES;
  readonly hosted: SharedValues;

  /** A notice will come when the space ends, even if it has already. */
  constructor(space: number) {
    this.space = space;
    this.threadId = port.watch(space);
    this.hosted = new SharedValues(this);
    openChannelsFor(++openCount);
  }

  submit(how: Submission, head: number, attachments: Attachment[] | undefined): Refusal | undefined {
    const submit = how === Submission.Send ? port.send : how === Submission.Probe ? port.probe : port.stage;
    return attachments === undefined ? submit(head) : submit(head, attachments);
  }

  dropStaged(): void {
    port.dropStaged();
  }

  withhold(): number {
    return port.withhold(this.space);
  }

  credit(bytes: number): void {
    port.credit(this.space, bytes);
  }

  markCancelled(call: number, isCancelled: boolean): void {
    port.markCancelled(this.space, call, isCancelled ? 1 : 0);
  }

  interestIn(call: number): Interest {
    return port.interestIn(this.space, call);
  }

  prepare(): Promise<void> {
    return offerPort(this.space, this.threadId);
  }

  introduce(other: Transport): void {
    introduce(this.space, other.space);
  }

  close(): void {
    this.hosted.dropSent();
    openCount--;
    forgetThread(this.space);
  }
}

/** Lets go of a thread's space that has ended. It may have had a route to this one and never used it. */
export function forgetThread(space: number): void {
  closeChannelsWith(space);
  openChannelsFor(openCount);
  port.forget(space);
}
