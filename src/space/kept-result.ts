// The outcome of a call that stays at its home, where later calls can use it before its caller has seen it.

/** Shared by every result that fails because of it, so that it is reported once. */
export class Failure {
  readonly error: unknown;
  isReported = false;

  constructor(error: unknown) {
    this.error = error;
  }
}

export class KeptResult {
  isSettled = false;
  value: unknown = undefined;
  failure: Failure | undefined = undefined;
  /** The path that led to it, for errors. */
  label = '';
  /** Some later call has used it, and so may have been given what is in it. */
  wasUsed = false;
  /** Runs once nobody holds it and it has settled. */
  onDropped: ((result: KeptResult) => void) | undefined = undefined;
  private isHeld = true;
  private settled: Promise<void> | undefined = undefined;
  private wake: (() => void) | undefined = undefined;

  /** Those who wait go on in the order in which they came. */
  whenSettled(): Promise<void> {
    this.settled ??= new Promise((resolve) => {
      this.wake = resolve;
    });
    return this.settled;
  }

  /** False if it has settled before. */
  settle(value: unknown, failure?: Failure): boolean {
    if (this.isSettled) return false;
    this.isSettled = true;
    this.value = value;
    this.failure = failure;
    this.wake?.();
    if (!this.isHeld) this.onDropped?.(this);
    return true;
  }

  drop(): void {
    this.isHeld = false;
    if (this.isSettled) this.onDropped?.(this);
  }
}
