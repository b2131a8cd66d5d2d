// The transport between two threads of one process: the addon writes straight into the peer's inbox.

import { addon } from '../addon/binding.js';
import { NativeTransport } from '../addon/native-transport.js';
import { port } from '../addon/port.js';
import { OTHER_RUNTIME } from '../runtime.js';
import type { ShapeRegistry, Transport } from '../transport.js';
import { introduce, offerPort } from './port-mesh.js';
import { SharedValues } from './shared-values.js';
import { closeChannelsWith, openChannelsFor } from './side-channel.js';

const PROCESS_SHAPES: ShapeRegistry = { numberOf: addon.numberShape, keysOf: addon.shapeNumbered };

let openCount = 0;

export class ThreadTransport extends NativeTransport implements Transport {
  readonly threadId: number;
  readonly label: string;
  readonly pid = process.pid;
  readonly shapes = PROCESS_SHAPES;
  readonly isInProcess = true;
  readonly mayControl = true;
  readonly fault = undefined;
  readonly hosted: SharedValues;

  /** A notice will come when the space ends, even if it has already. */
  constructor(space: number) {
    super(space);
    this.threadId = port.watch(space);
    this.label = `thread ${this.threadId}`;
    this.hosted = new SharedValues(this);
    openChannelsFor(++openCount);
  }

  async prepare(): Promise<void> {
    if (!OTHER_RUNTIME) await offerPort(this.space, this.threadId);
  }

  introduce(other: Transport): void {
    introduce(this.space, other.space);
  }

  sharedMemory(bytes: number): ArrayBufferLike | undefined {
    return OTHER_RUNTIME ? port.boardWith(this.space, bytes) : new SharedArrayBuffer(bytes);
  }

  disconnect(): void {}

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
