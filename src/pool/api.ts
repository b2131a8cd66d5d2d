// The object whose methods call any free worker.

import type { Deadline } from '../calls/deadline.js';
import { callChannel, traced } from '../calls/tracing.js';
import { deadlineViews } from '../calls/views/views.js';
import { type Method, MethodKind } from '../marshal/references/method.js';
import type { MethodTable } from '../marshal/references/method-table.js';
import { DESCRIPTION } from '../marshal/references/offers.js';
import { markedByReference } from '../marshal/values/kinds.js';

export type Submit = (method: Method, args: readonly unknown[], deadline: Deadline) => Promise<unknown>;

function submitTraced(submit: Submit, method: Method, args: unknown[], deadline: Deadline): unknown {
  return traced(callChannel, { method: method.name, threadId: undefined, args }, () =>
    submit(method, args, deadline),
  );
}

function bind(submit: Submit, method: Method, deadline: Deadline): (...args: unknown[]) => unknown {
  return (...args) =>
    callChannel.hasSubscribers
      ? submitTraced(submit, method, args, deadline)
      : submit(method, args, deadline);
}

export function makeApi(table: MethodTable, submit: Submit, deadline: Deadline): object {
  const base = table.call ? Function.prototype : Object.prototype;
  const prototype = Object.create(base, { [DESCRIPTION]: { value: table.description } });
  const methods = table.methods.flat().filter((method) => method.kind === MethodKind.Named);

  function viewWith(deadline: Deadline): object {
    const api = table.call
      ? Object.setPrototypeOf(bind(submit, table.call, deadline), prototype)
      : Object.create(prototype);
    for (const method of methods) {
      const value = bind(submit, method, deadline);
      Object.defineProperty(api, method.name, {
        value,
        enumerable: true,
        writable: true,
        configurable: true,
      });
    }
    deadlineViews.set(api, { deadline, viewWith });
    markedByReference.add(api);
    return api;
  }
  return viewWith(deadline);
}
