// A call that a signal or a timeout may cancel.
import { type Deadline, watchDeadline } from '../deadline.js';
import { abortStreamsWith } from '../streams/stream-reader.js';
import { Call, cancelCall } from './pending.js';

export class WatchedCall extends Call {
  private signals: readonly AbortSignal[] = [];
  private unwatch: (() => void) | undefined = undefined;

  watch(deadline: Deadline): void {
    this.signals = deadline.signals;
    this.unwatch = watchDeadline(deadline, `${this.method.name}() did not finish`, (reason) => {
      if (!cancelCall(this)) return;
      this.unwatch?.();
      this.unwatch = undefined;
      this.signals = [];
      this.giveUp(reason);
    });
  }

  override succeed(result: unknown, objects?: readonly object[]): void {
    this.unwatch?.();
    abortStreamsWith(this.signals, objects);
    super.succeed(result);
  }

  override fail(error: unknown): void {
    this.unwatch?.();
    super.fail(error);
  }
}
