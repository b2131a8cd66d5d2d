// Passes a call on a relay to its object's home, and the reply back. It uses no promise, so that a giver
// which is blocked in `sync` still relays.

import { start, type Writer } from '../../marshal/message/writer.js';
import { Method } from '../../marshal/references/method.js';
import { type Handle, handleOf } from '../../space/handles.js';
import { Relay } from '../../space/held/relays.js';
import { KeptResult } from '../../space/kept-result.js';
import { giveBack } from '../../space/messages/adopt.js';
import { commit, end } from '../../space/messages/transaction.js';
import type { Peer } from '../../space/tables.js';
import { BLOCKING, CANCELLABLE, KEPT, Request } from '../../transport/pib/layout.js';
import { askWith } from '../caller/ask.js';
import { writeInvocation } from '../caller/invoke.js';
import { Call, cancelCall, sendCall, targetOf } from '../caller/pending.js';
import { fillIn, Piped } from '../deep/piped-values.js';
import { freeIdAt, holdResult, PendingResult } from '../deep/send-step.js';
import { awaitOneWayCalls } from '../views/one-way.js';
import type { Invocation } from './invocation.js';
import { addRunning, isCancelled, removeRunning } from './running.js';
import { serve, settle } from './serve.js';

const DRAIN = new Method('oneway');
/** By caller: the homes to which its calls without a reply have gone since it last asked for them to finish. */
const undrainedHomes = new WeakMap<Peer, Set<Peer>>();

/** Resolves when those calls have finished, so that their caller stays alive for them as it would without a relay. */
export async function drainRelayedCalls(caller: Peer): Promise<void> {
  const homes = [...(undrainedHomes.get(caller) ?? [])];
  undrainedHomes.delete(caller);
  await Promise.allSettled(
    homes.map(async (home) =>
      askWith(
        Object.assign(new Call(home, DRAIN), { isBackground: true }),
        Request.Drain,
        'oneway',
      ).promise(),
    ),
  );
}

export class RelayedCall extends Call {
  private readonly invocation: Invocation;

  constructor(to: Handle, invocation: Invocation) {
    super(to.entry.home, invocation.method);
    this.invocation = invocation;
    invocation.onAbandoned = () => cancelCall(this);
  }

  override succeed(result: unknown, objects?: readonly object[]): void {
    this.invocation.passedOn = objects;
    this.end(true, result);
  }

  override fail(error: unknown, objects?: readonly object[]): void {
    this.invocation.passedOn = objects;
    this.end(false, error);
  }

  private end(isResult: boolean, value: unknown): void {
    settle(this.invocation, this.invocation, isResult, value);
    removeRunning(this.invocation);
  }
}

/** What stands here for something at another home. Undefined for what is, or has failed, here. */
function relayed(base: object): Handle | undefined {
  if (base instanceof Relay) return base;
  if (!(base instanceof KeptResult)) return handleOf(base);
  return base.value instanceof PendingResult ? handleOf(base.value.sendable()) : undefined;
}

function send(writer: Writer, to: Handle, invocation: Invocation): void {
  const { method, kept, peer } = invocation;
  const { home } = to.entry;
  const target = targetOf(to.entry, method);
  if (invocation.call !== 0 && kept === undefined) {
    writer.flags |= CANCELLABLE | (invocation.flags & BLOCKING);
    writer.chain = invocation.chain;
    sendCall(writer, new RelayedCall(to, invocation), target);
    addRunning(invocation);
    return;
  }
  const id = kept === undefined ? 0 : freeIdAt(home);
  if (kept !== undefined) writer.flags |= KEPT | CANCELLABLE;
  if (!commit(writer, home, id, target, method.name)) throw home.died(method.name);
  awaitOneWayCalls(home);
  undrainedHomes.set(peer, (undrainedHomes.get(peer) ?? new Set()).add(home));
  if (kept !== undefined) {
    const result = holdResult(home, id);
    result.isCancellable = true;
    kept.onCancelled = () => {
      kept.onCancelled = undefined;
      result.cancelChain();
    };
    kept.onDropped = () => {
      // Only a cancellation can tell the home that the step's real caller has ended.
      if (peer.ending !== undefined) kept.onCancelled?.();
      giveBack([result]);
    };
    kept.settle(result.sendable());
  }
}

/** The start of a call whose target is a relay, or a result that was kept through one. */
export function forward(invocation: Invocation, isBlocked: boolean): boolean {
  const { args, inputs, objects, entry } = invocation;
  const to = relayed(invocation.target);
  const piped = inputs?.piped ?? [];
  const isRefused =
    entry?.target === undefined || (invocation.flags & CANCELLABLE && isCancelled(invocation));
  if (to === undefined || isRefused || piped.some(({ base }) => !relayed(base)))
    return serve(invocation, isBlocked);
  if (piped.length > 0)
    fillIn(
      args,
      new Map(piped.map((each) => [each, new Piped((relayed(each.base) as Handle).remote, each.path)])),
    );
  const writer = start(Request.InvokeMethod, to.entry.home.transport, args);
  try {
    writeInvocation(writer, invocation.method, args, invocation.context ?? []);
    send(writer, to, invocation);
  } catch (error) {
    settle(invocation, invocation, false, error);
  } finally {
    // The others belong to values that were made of them, such as streams.
    giveBack(objects?.filter((object) => writer.references?.has(object)) ?? []);
    end(writer);
    // The home holds them from now on, and a call that is abandoned never settles here.
    inputs?.letGo();
  }
  invocation.args = [];
  invocation.objects = undefined;
  return true;
}
