// At the holder: sends the steps of a deep view, and holds the results that they leave at the home.
import { KEEPS_INSTANCES, Method, MethodKind, STEP } from '../../marshal/references/method.js';
import { NO_METHODS } from '../../marshal/references/method-table.js';
import { attachHandle, type Handle, type View } from '../../space/handles.js';
import { arrive, drop } from '../../space/imports.js';
import { abandon } from '../../space/messages/rollback.js';
import type { Import, Peer } from '../../space/tables.js';
import { CANCELLABLE, FIRST_KEPT_ID, KEPT, Request } from '../../transport/pib/layout.js';
import { sendControl } from '../../transport/pib/send-control.js';
import { limitExceeded, settings } from '../../transport/settings.js';
import { askWith } from '../caller/ask.js';
import { invoke } from '../caller/invoke.js';
import { Call } from '../caller/pending.js';
import { callChannel, traced } from '../tracing.js';
import { invokeUnanswered } from '../views/one-way.js';

const FLUSH = new Method('deep');
const LAST_ID = 2 * FIRST_KEPT_ID - 1;
let lastId = FIRST_KEPT_ID;
let hasWrapped = false;

export function stepOf(kind: MethodKind, path: readonly string[], keepsInstances = false): Method {
  const index = keepsInstances ? kind + KEEPS_INSTANCES : kind;
  return new Method(path.length === 0 ? 'deep' : path[path.length - 1], {
    interfaceIndex: STEP,
    index,
    kind,
    path,
  });
}

export function sendStep(
  call: View['call'],
  handle: Handle,
  step: Method,
  args: readonly unknown[],
): unknown {
  if (!callChannel.hasSubscribers) return call(handle, step, args);
  return traced(callChannel, { method: step.name, threadId: handle.entry.home.threadId, args }, () =>
    call(handle, step, args),
  );
}

/** For a path that has led to a remote: its own home takes the rest. */
export function passOn(
  { entry, remote }: Handle,
  kind: MethodKind,
  path: readonly string[],
  args: readonly unknown[],
): unknown {
  return sendStep(invoke, { entry, remote, view: undefined }, stepOf(kind, path), args);
}

export function freeIdAt(home: Peer): number {
  do {
    hasWrapped ||= lastId === LAST_ID;
    lastId = lastId === LAST_ID ? FIRST_KEPT_ID : lastId + 1;
  } while (hasWrapped && home.imports.has(lastId));
  return lastId;
}

/** The remote of a result that stays at its home. Collecting it releases that. */
export class PendingResult implements Handle {
  readonly entry: Import;
  readonly remote: object = this;
  readonly view = undefined;
  /** Set once it has been awaited. */
  arrival: Promise<unknown> | undefined = undefined;
  /** Set once that has settled. The home has let go of it then. */
  outcome: { readonly isResult: boolean; readonly value: unknown } | undefined = undefined;
  /** It was made with a signal or a timeout. So was the result that it was made from, if that is set. */
  isCancellable = false;
  madeFrom: PendingResult | undefined = undefined;
  private hasHandle = false;

  constructor(entry: Import) {
    this.entry = entry;
  }

  /** As a message can name it. */
  sendable(): object {
    if (!this.hasHandle) attachHandle(this, this);
    this.hasHandle = true;
    return this;
  }

  /** Asks for the value, once. A view's signal and timeout govern the whole chain that leads to it. */
  fetch(view: View | undefined, name: string): Promise<unknown> {
    if (this.arrival !== undefined) return this.arrival;
    const step = new Method(name, { interfaceIndex: STEP, index: MethodKind.Get, path: [] });
    const arrival = invoke({ entry: this.entry, remote: this, view }, step, []);
    this.arrival = arrival;
    arrival.then(
      (value) => this.end(true, value),
      (error: unknown) => {
        if (view !== undefined) this.cancelChain();
        this.end(false, error);
      },
    );
    return arrival;
  }

  private end(isResult: boolean, value: unknown): void {
    this.outcome = { isResult, value };
    this.madeFrom = undefined;
    if (this.entry.isUsable()) drop(this.entry, this.entry.local);
  }

  /** Cancelling a step that has finished does nothing. The marks stay until the home has read every Cancel. */
  cancelChain(): void {
    const { home } = this.entry;
    const ids: number[] = [];
    for (let step: PendingResult | undefined = this; step?.isCancellable; step = step.madeFrom)
      ids.push(step.entry.homeId);
    if (ids.length === 0 || home.ending !== undefined) return;
    for (const id of ids) {
      home.transport.markCancelled(id, true);
      sendControl(home.transport, Request.Cancel, [id]);
    }
    const unmark = (): void => {
      if (home.ending === undefined) for (const id of ids) home.transport.markCancelled(id, false);
    };
    const flush = Object.assign(new Call(home, FLUSH), { isBackground: true });
    askWith(flush, Request.Flush).promise().then(unmark, unmark);
  }
}

function makePending(entry: Import): object {
  return new PendingResult(entry);
}

/** Holds the result of a call that has just been sent with this ID. */
export function holdResult(home: Peer, id: number): PendingResult {
  return arrive(home, id, NO_METHODS, makePending, true) as PendingResult;
}

/** Starts a call whose result stays at the home. Throws if it cannot be sent. */
export function invokeKept(handle: Handle, step: Method, args: readonly unknown[]): PendingResult {
  const { home } = handle.entry;
  if (home.imports.size >= settings.maxReferences) {
    abandon(args);
    throw limitExceeded('maxReferences', `The number of results and objects held in ${home.label}`);
  }
  const id = freeIdAt(home);
  const isCancellable = handle.view !== undefined;
  invokeUnanswered(handle, step, args, id, isCancellable ? KEPT | CANCELLABLE : KEPT);
  const result = holdResult(home, id);
  result.isCancellable = isCancellable;
  if (isCancellable && handle.remote instanceof PendingResult) result.madeFrom = handle.remote;
  return result;
}
