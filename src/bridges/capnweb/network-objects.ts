// Makes the references through which any thread calls an object on the network. Their home is the stub's thread.
import { caller, serving } from '../../calls/callee/current-caller.js';
import { type Deadline, throwIfAborted, watchDeadline } from '../../calls/deadline.js';
import { excuseLostResult } from '../../calls/lost-results.js';
import { InvalidArgument, InvalidReference } from '../../errors/exceptions.js';
import { hiddenField } from '../../marshal/hidden-field.js';
import { type Method, MethodKind } from '../../marshal/references/method.js';
import type { MethodTable } from '../../marshal/references/method-table.js';
import { addInterfaces } from '../../marshal/references/offers.js';
import { makeApi } from '../../pool/api.js';
import type { InterfaceDefinition } from '../../schema/interfaces.js';
import { knownExport, listenForUnreferenced, revokeExport } from '../../space/exports.js';
import { deathSources } from '../../space/lifetimes.js';
import { notify, subscribe } from '../../space/listeners.js';
import { NETWORK } from '../../space/tables.js';
import { Timer } from '../../transport/timers.js';
import type { Crossing, NetworkReference } from './crossing.js';
import { FromNetwork } from './from-network.js';
import type { Session, Stub } from './library.js';
import { connectionBroke } from './network-errors.js';
import { refuseFilledBuffers, typeIn } from './served-targets.js';
import { ToNetwork } from './to-network.js';

const WHY_NO_REMOTE = "this is the thread that holds the object's connection. Call it from another";

export const networkObjects = hiddenField<NetworkObject>();
const collected = new FinalizationRegistry<StubHold>((hold) => hold.end());

/** Owns a stub. Its session leads here, so it holds the object only weakly, unless someone waits for its death. */
class StubHold {
  readonly stub: Stub;
  broken: { readonly reason: unknown } | undefined = undefined;
  isEnded = false;
  unwatch: (() => void) | undefined = undefined;
  private readonly object: WeakRef<object>;
  private readonly deathListeners = new Set<(error: Error) => void>();

  constructor(stub: Stub, object: object) {
    this.stub = stub;
    this.object = new WeakRef(object);
    collected.register(object, this);
  }

  readonly break = (reason: unknown): void => {
    if (this.broken !== undefined || this.isEnded) return;
    this.broken = { reason };
    notify(this.deathListeners, connectionBroke(reason));
    this.end();
  };

  end(): void {
    if (this.isEnded) return;
    this.isEnded = true;
    this.unwatch?.();
    this.stub[Symbol.dispose]();
    const object = this.object.deref();
    if (object !== undefined) revokeExport(object, this.broken && NETWORK);
  }

  onDeath(object: object, listener: (error: Error) => void): () => void {
    const listeners = this.broken ? new Set<typeof listener>() : this.deathListeners;
    // The listener holds the object against collection, as one for a remote does.
    const unsubscribe = subscribe(listeners, Object.assign(listener.bind(undefined), { object }));
    if (this.broken) notify(listeners, connectionBroke(this.broken.reason));
    return unsubscribe;
  }
}

export class NetworkObject implements NetworkReference {
  readonly object: object;
  readonly stub: Stub;
  readonly session: Session | undefined;
  private readonly crossing: Crossing;
  private readonly table: MethodTable;
  private readonly hold: StubHold;
  private callsUnderWay = 0;
  private whenIdle: (() => void) | undefined = undefined;

  /** Takes the stub over. */
  constructor(
    crossing: Crossing,
    stub: Stub,
    table: MethodTable,
    definition: InterfaceDefinition | undefined,
  ) {
    this.crossing = crossing;
    this.stub = stub;
    this.table = table;
    this.session = crossing.library.sessionOf(stub);
    const object = makeApi(
      table,
      (method, args, deadline) => {
        const outcome: Promise<unknown> = this.call(method, args, deadline).catch((error) => {
          excuseLostResult(outcome, error);
          throw error;
        });
        return outcome;
      },
      WHY_NO_REMOTE,
    );
    if (definition !== undefined) addInterfaces(object, [definition]);
    this.object = object;
    const hold = new StubHold(stub, object);
    this.hold = hold;
    if (this.session === undefined) stub.onRpcBroken(hold.break);
    else hold.unwatch = crossing.library.onEnd(this.session, hold.break);
    networkObjects.set(object, this);
    deathSources.set(object, (listener) => hold.onDeath(object, listener));
    Object.defineProperty(object, Symbol.dispose, { value: () => hold.end() });
  }

  endWhenUnheld(): void {
    // After a turn, since a message that brings it home may be followed at once by its release.
    const check = (): void =>
      void new Timer(0, () => {
        if (this.callsUnderWay > 0) this.whenIdle = check;
        else if (!knownExport(this.object)?.count) this.hold.end();
      });
    listenForUnreferenced(this.object, check);
    check();
  }

  private async call(method: Method, args: readonly unknown[], deadline: Deadline): Promise<unknown> {
    const { crossing, table, hold, session } = this;
    const isPassedOn = Reflect.get(serving.current ?? {}, 'target') === this.object;
    const signals = isPassedOn ? [...deadline.signals, caller().signal] : deadline.signals;
    const sent = new ToNetwork(crossing, {
      method: method.name,
      ownsRemotes: isPassedOn,
      session,
      isResult: false,
    });
    const arrived = new FromNetwork(crossing, isPassedOn, false, session);
    const converted = sent.arguments(args);
    let pending: Stub;
    try {
      throwIfAborted(signals);
      refuseFilledBuffers(method, typeIn(table, method, 'params'));
      pending = this.send(method, converted);
    } catch (thrown) {
      sent.discard();
      throw thrown;
    }
    let stopped: { readonly reason: unknown } | undefined;
    const unwatch = watchDeadline({ ...deadline, signals }, `${method.name}() did not finish`, (reason) => {
      stopped = { reason };
      pending[Symbol.dispose]();
    });
    this.callsUnderWay++;
    try {
      const { value } = await crossing.library.resultOf(pending);
      return arrived.convert(value, typeIn(table, method, 'returns'));
    } catch (thrown) {
      if (stopped !== undefined) throw stopped.reason;
      throw hold.broken ? connectionBroke(hold.broken.reason, method.name) : arrived.convert(thrown);
    } finally {
      unwatch();
      arrived.finish();
      if (--this.callsUnderWay === 0) this.whenIdle?.();
    }
  }

  private send({ name, kind }: Method, args: unknown[]): Stub {
    const { stub, hold, session } = this;
    const reason = hold.broken?.reason ?? session?.abortReason;
    if (reason !== undefined) throw connectionBroke(reason, name);
    if (hold.isEnded) throw new InvalidReference(`${name}(): the reference has been released.`);
    if (kind === MethodKind.Call) return stub(...args);
    if (this.crossing.library.isStubMember(name))
      throw new InvalidArgument(
        `${name}(): every stub of Cap'n Web has a method of this name, so the object's cannot be called.`,
      );
    return Reflect.get(stub, name)(...args);
  }
}
