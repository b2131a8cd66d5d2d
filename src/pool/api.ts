// Makes an object that has a remote's methods, and hands their calls to a pool or a bridge.

import { type Deadline, NO_DEADLINE } from '../calls/deadline.js';
import { callChannel, traced } from '../calls/tracing.js';
import { remoteLikes } from '../calls/views/views.js';
import { emitWarning } from '../errors/node-realm.js';
import { type Method, MethodKind } from '../marshal/references/method.js';
import type { MethodTable } from '../marshal/references/method-table.js';
import { DESCRIPTION } from '../marshal/references/offers.js';
import { markedByReference } from '../marshal/values/kinds.js';

/** May throw, or return a promise that rejects. */
export type Submit = (method: Method, args: readonly unknown[], deadline: Deadline) => Promise<unknown>;

type Call = (method: Method, args: readonly unknown[], deadline: Deadline) => unknown;

function callTraced(call: Call, method: Method, args: unknown[], deadline: Deadline): unknown {
  return traced(callChannel, { method: method.name, threadId: undefined, args }, () =>
    call(method, args, deadline),
  );
}

function bind(call: Call, method: Method, deadline: Deadline): (...args: unknown[]) => unknown {
  return (...args) =>
    callChannel.hasSubscribers ? callTraced(call, method, args, deadline) : call(method, args, deadline);
}

function awaited(submit: Submit): Call {
  return (method, args, deadline) => {
    try {
      return submit(method, args, deadline);
    } catch (error) {
      return Promise.reject(error);
    }
  };
}

function unawaited(submit: Submit): Call {
  return (method, args, deadline) => {
    submit(method, args, deadline).catch((error: unknown) =>
      emitWarning(`${method.name}() failed in a one-way call.`, 'ERR_ORB_ONE_WAY', error),
    );
  };
}

const NO_WORKER = "a pool's api has no worker of its own. Use pool.for(key) or pool.workers";

/**
 * `whyNoRemote` completes the error of `sync`. To give it says that the calls all go to one place, in order, so that
 * `oneway` makes sense.
 */
export function makeApi(table: MethodTable, submit: Submit, whyNoRemote?: string): object {
  const base = table.call ? Function.prototype : Object.prototype;
  const prototype = Object.create(base, { [DESCRIPTION]: { value: table.description } });
  const methods = table.methods.flat().filter((method) => method.kind === MethodKind.Named);

  function makeView(call: Call, deadline: Deadline): object {
    const api = table.call
      ? Object.setPrototypeOf(bind(call, table.call, deadline), prototype)
      : Object.create(prototype);
    for (const method of methods) {
      const value = bind(call, method, deadline);
      Object.defineProperty(api, method.name, {
        value,
        enumerable: true,
        writable: true,
        configurable: true,
      });
    }
    remoteLikes.set(api, {
      deadline,
      whyNoRemote: whyNoRemote ?? NO_WORKER,
      viewWith: (narrower) => makeView(call, narrower),
      oneWayView: whyNoRemote ? () => makeView(unawaited(submit), deadline) : undefined,
    });
    markedByReference.add(api);
    return api;
  }
  return makeView(awaited(submit), NO_DEADLINE);
}
