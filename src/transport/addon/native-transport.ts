// What the addon does in the same way for a thread and for a process: sending, backlogs and cancellation marks.
import { type Attachment, type Interest, type Refusal, Submission } from '../transport.js';
import { port } from './port.js';

export class NativeTransport {
  readonly space: number;

  constructor(space: number) {
    this.space = space;
  }

  submit(how: Submission, head: number, attachments: Attachment[] | undefined): Refusal | undefined {
    const submit = how === Submission.Send ? port.send : how === Submission.Probe ? port.probe : port.stage;
    return attachments === undefined ? submit(head) : submit(head, attachments);
  }

  dropStaged(): void {
    port.dropStaged();
  }

  hasCaughtUp(): boolean {
    return port.backlogTo(this.space) === 0;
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
}
