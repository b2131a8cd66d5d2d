// The outcome of a call that stays at its home, where later calls can use it before its caller has seen it.

/** Shared by every result that fails because of it, so that it is reported once. */
export class Failure {
  readonly error: unknown;
  isReported = false;

  constructor(error: unknown) {
    this.error = error;
  }
}

/** Errors show so many steps of a chain. A longer one would keep all its steps' names alive. */
const MOST_STEPS = 16;

/** The steps that have led to a value, for errors. */
export class Trail {
  readonly before: Trail | undefined;
  readonly path: readonly string[];
  readonly isCall: boolean;
  readonly steps: number;

  constructor(before: Trail | undefined, path: readonly string[], isCall: boolean) {
    this.steps = (before?.steps ?? 0) + 1;
    this.before = this.steps % MOST_STEPS === 0 ? undefined : before;
    this.path = path;
    this.isCall = isCall;
  }
}

export class KeptResult {
  isSettled = false;
  value: unknown = undefined;
  failure: Failure | undefined = undefined;
  trail: Trail | undefined = undefined;
  /** Some later call has used it, and so may have been given what is in it. */
  wasUsed = false;
  /** Runs once nobody holds it and it has settled. */
  onDropped: ((result: KeptResult) => void) | undefined = undefined;
  /** Set if its call runs at another home, which has to hear of a cancellation. */
  onCancelled: (() => void) | undefined = undefined;
  /** Its holder, and the calls that have been read and are to use it. */
  private holds = 1;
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
    if (this.holds === 0) this.onDropped?.(this);
    return true;
  }

  hold(): void {
    this.holds++;
  }

  drop(): void {
    if (--this.holds === 0 && this.isSettled) this.onDropped?.(this);
  }
}
