// Makes the RpcTargets through which the network calls remotes, pools and objects of this thread.
import { watchDeadline } from '../../calls/deadline.js';
import { remoteLikes, withOptions } from '../../calls/views/views.js';
import { InvalidArgument } from '../../errors/exceptions.js';
import { hiddenField } from '../../marshal/hidden-field.js';
import { type Method, MethodKind } from '../../marshal/references/method.js';
import { type MethodTable, tableFor, tableOf } from '../../marshal/references/method-table.js';
import { offeredDescription, offers } from '../../marshal/references/offers.js';
import { checkArguments } from '../../marshal/typed/codec.js';
import { childrenOf } from '../../schema/nodes.js';
import { exportOf, revokedError } from '../../space/exports.js';
import { handleOf } from '../../space/handles.js';
import { abandon } from '../../space/messages/rollback.js';
import type { Export } from '../../space/tables.js';
import type { Crossing, TypeAt } from './crossing.js';
import { FromNetwork } from './from-network.js';
import { isPlainData } from './plain-data.js';
import { ToNetwork } from './to-network.js';

interface Served {
  readonly object: object;
  readonly table: MethodTable;
  /** For an object of this thread, which may be revoked. */
  readonly exported: Export | undefined;
  /** One that a finished call has left unaborted. A new one for each call costs more than the call. */
  spare: Cancellable | undefined;
}

/** The object to call, and what cancels the calls on it. */
interface Cancellable {
  readonly callee: object;
  readonly controller: AbortController | undefined;
}

/** A session over HTTP never says that it has ended, so what it held is let go when it is collected. */
const collected = new FinalizationRegistry<() => void>((dispose) => dispose());

export function typeIn(table: MethodTable, method: Method, part: 'params' | 'returns'): TypeAt | undefined {
  const { types, methods } = table.description[method.interfaceIndex];
  const index = methods[method.index]?.[part];
  return types && index !== undefined ? { nodes: types, index } : undefined;
}

export function refuseFilledBuffers(method: Method, params: TypeAt | undefined): void {
  const nodes = params ? childrenOf(params.nodes[params.index]).map((index) => params.nodes[index]) : [];
  if (nodes.some((node) => node.kind === 'bytes' && node.mode?.endsWith('out')))
    throw new InvalidArgument(
      `${method.name}() fills a buffer of its caller's, which cannot be done over a network.`,
    );
}

function isElsewhere(object: object): boolean {
  return handleOf(object) !== undefined || remoteLikes.get(object) !== undefined;
}

function takeCancellable(served: Served): Cancellable {
  const { object, spare } = served;
  served.spare = undefined;
  if (spare !== undefined) return spare;
  if (!isElsewhere(object)) return { callee: object, controller: undefined };
  const controller = new AbortController();
  // A lasting watch keeps the signal's listener in place. Adding and removing it takes 13 µs a call.
  watchDeadline({ signals: [controller.signal], timeout: undefined }, '', () => {});
  return { callee: withOptions(object, { signal: controller.signal }), controller };
}

function invoke({ object, exported }: Served, callee: object, method: Method, args: unknown[]): unknown {
  if (exported !== undefined) {
    if (exported.target === undefined) throw revokedError(exported);
    // No message is written for this call, and that is where types are checked.
    if (offers.get(object)) checkArguments(method, args);
  }
  return Reflect.apply(
    method.kind === MethodKind.Call ? callee : Reflect.get(callee, method.name),
    callee,
    args,
  );
}

// A separate function, so that the returned closure does not capture the target and keep it from being collected.
function once(work: () => void): () => void {
  let isDone = false;
  return () => {
    if (isDone) return;
    isDone = true;
    work();
  };
}

export class ServedTargets {
  private readonly crossing: Crossing;
  private readonly served = hiddenField<Served>();
  private readonly prototypes = new WeakMap<MethodTable, object>();

  constructor(crossing: Crossing) {
    this.crossing = crossing;
  }

  /** Without `onDisposed`, it ignores the end of a session, and so can serve any number of them. */
  make(object: object, onDisposed?: () => void): Disposable {
    const description = offeredDescription(object);
    const table = handleOf(object)?.entry.table ?? (description ? tableFor(description) : tableOf(object));
    const served = {
      object,
      table,
      exported: handleOf(object) ? undefined : exportOf(object),
      spare: undefined,
    };
    const target = table.call
      ? this.makeFunction(served, table.call)
      : Object.create(this.prototypeFor(table));
    this.served.set(target, served);
    if (onDisposed !== undefined) {
      target[Symbol.dispose] = once(onDisposed);
      collected.register(target, target[Symbol.dispose]);
    }
    return target;
  }

  originalOf(target: unknown): object | undefined {
    return Object(target) === target ? this.served.get(target as object)?.object : undefined;
  }

  /** Cap'n Web would call a method named `dup` by itself, and no client can. */
  private methodsOf(table: MethodTable): Method[] {
    return table.methods
      .flat()
      .filter(({ kind, name }) => kind === MethodKind.Named && !this.crossing.library.isStubMember(name));
  }

  /** Cap'n Web serves what an RpcTarget inherits, and what a function has of its own. */
  private prototypeFor(table: MethodTable): object {
    const known = this.prototypes.get(table);
    if (known !== undefined) return known;
    const prototype = Object.create(this.crossing.library.RpcTarget.prototype);
    const targets = this;
    for (const method of this.methodsOf(table)) {
      prototype[method.name] = function (this: object, ...args: unknown[]) {
        return targets.call(targets.served.get(this) as Served, method, args);
      };
    }
    this.prototypes.set(table, prototype);
    return prototype;
  }

  private makeFunction(served: Served, call: Method): object {
    const bind =
      (method: Method) =>
      (...args: unknown[]) =>
        this.call(served, method, args);
    const target = bind(call);
    for (const method of this.methodsOf(served.table))
      Object.defineProperty(target, method.name, { value: bind(method) });
    return target;
  }

  private call(served: Served, method: Method, args: unknown[]): unknown {
    const { crossing } = this;
    const isPassedOn = isElsewhere(served.object);
    const params = typeIn(served.table, method, 'params');
    const arrived = new FromNetwork(crossing, isPassedOn, true);
    const route = { method: method.name, ownsRemotes: isPassedOn, isResult: true };
    let taken: Cancellable | undefined;
    let isSettled = false;
    const run = async (): Promise<unknown> => {
      try {
        refuseFilledBuffers(method, params);
        if (params !== undefined || !isPlainData(args)) arrived.convert(args, params);
        taken = takeCancellable(served);
        const value = await invoke(served, taken.callee, method, args);
        // An object of this thread may change what it has returned, so that is copied.
        if (!isPassedOn || !isPlainData(value))
          return new ToNetwork(crossing, route).value(value, 'the result');
        // A stream would go on hearing the signal, but plain data has none.
        if (!taken.controller?.signal.aborted) served.spare = taken;
        return value;
      } catch (thrown) {
        abandon(args);
        throw new ToNetwork(crossing, route).thrown(thrown);
      } finally {
        isSettled = true;
        arrived.finish();
      }
    };
    const result = run();
    if (arrived.hasWritable) crossing.library.keepArgumentsUntil(result);
    return crossing.library.watchedPromise(result, () => isSettled || taken?.controller?.abort());
  }
}
