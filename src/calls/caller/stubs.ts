// Makes remotes: ordinary objects and functions, with one prototype for each interface hash.

import { type Method, MethodKind } from '../../marshal/references/method.js';
import type { MethodTable } from '../../marshal/references/method-table.js';
import { DESCRIPTION } from '../../marshal/references/offers.js';
import { Remote } from '../../marshal/values/kinds.js';
import { attachHandle, type Handle, handleOf, type View } from '../../space/handles.js';
import { drop } from '../../space/imports.js';
import type { Import } from '../../space/tables.js';
import { RemoteStream } from '../streams/stream-reader.js';
import { callChannel, traced } from '../tracing.js';
import { invokeOneWay } from '../views/one-way.js';
import { invoke } from './invoke.js';

const prototypes = new WeakMap<MethodTable, object>();

/** A method that its schema makes one-way still returns a promise, unless a view says otherwise. */
async function invokeDeclaredOneWay(handle: Handle, method: Method, args: readonly unknown[]): Promise<void> {
  invokeOneWay(handle, method, args);
}

function callOf({ view }: Handle, method: Method): View['call'] {
  const call = view?.call ?? invoke;
  return call === invoke && method.isOneWay ? invokeDeclaredOneWay : call;
}

function callTraced(handle: Handle, method: Method, args: unknown[]): unknown {
  const trace = { method: method.name, threadId: handle.entry.home.threadId, args };
  return traced(callChannel, trace, () => callOf(handle, method)(handle, method, args));
}

function bind(handle: Handle, method: Method): (...args: unknown[]) => unknown {
  const call = callOf(handle, method);
  // Stack traces show the name `stub`. Naming it after the method would cost a runtime call for each remote.
  const stub = (...args: unknown[]) => (callChannel.hasSubscribers ? callTraced : call)(handle, method, args);
  return stub;
}

function setOwn(remote: object, name: string, value: unknown): void {
  Reflect.defineProperty(remote, name, { value, writable: true, configurable: true });
}

/** A method is bound when it is first read, and from then on is the remote's own plain property. */
function defineStub(prototype: object, method: Method): void {
  Object.defineProperty(prototype, method.name, {
    configurable: true,
    get(this: object) {
      const handle = handleOf(this);
      if (handle === undefined) return undefined;
      const bound = bind(handle, method);
      setOwn(this, method.name, bound);
      return bound;
    },
    set(this: object, value: unknown) {
      setOwn(this, method.name, value);
    },
  });
}

function inspect(this: object): string {
  const entry = handleOf(this)?.entry;
  if (entry === undefined) return 'Remote {}';
  const names = new Set(
    entry.table.description.flatMap(({ methods }) => methods.map(({ name }) => `${name}()`)),
  );
  const kind = entry.table.call ? 'function' : 'object';
  return `[Remote ${kind} in ${entry.home.label}${names.size > 0 ? `: ${[...names].join(', ')}` : ''}]`;
}

function dispose(this: object): void {
  const entry = handleOf(this)?.entry;
  if (entry?.isUsable()) drop(entry, 1);
}

function prototypeFor(table: MethodTable): object {
  let prototype = prototypes.get(table);
  if (prototype === undefined) {
    prototype = Object.create(table.call ? Function.prototype : Remote.prototype, {
      [Symbol.for('nodejs.util.inspect.custom')]: { value: inspect },
      [DESCRIPTION]: { value: table.description },
      [Symbol.dispose ?? Symbol.for('nodejs.dispose')]: { value: dispose },
    }) as object;
    for (const method of table.methods.flat())
      if (method.kind === MethodKind.Named) defineStub(prototype, method);
    prototypes.set(table, prototype);
  }
  return prototype;
}

function makeFunction(handle: Handle, call: Method, prototype: object): object {
  const remote = bind(handle, call);
  // A function's own `name` and `length` would hide methods of those names.
  if (Object.hasOwn(prototype, 'name')) Reflect.deleteProperty(remote, 'name');
  if (Object.hasOwn(prototype, 'length')) Reflect.deleteProperty(remote, 'length');
  return Object.setPrototypeOf(remote, prototype);
}

function makeStub(handle: Handle): object {
  const { table } = handle.entry;
  if (table.item) return new RemoteStream(handle.entry);
  const prototype = prototypeFor(table);
  return table.call ? makeFunction(handle, table.call, prototype) : Object.create(prototype);
}

export function makeRemote(entry: Import): object {
  const handle = { entry, remote: prototypes as object, view: undefined };
  handle.remote = makeStub(handle);
  attachHandle(handle.remote, handle);
  return handle.remote;
}

/** A second object for the same remote, whose methods make their calls as the view says. */
export function makeView({ entry, remote }: Handle, view: View): object {
  const handle = { entry, remote, view };
  const stub = makeStub(handle);
  attachHandle(stub, handle);
  return stub;
}
