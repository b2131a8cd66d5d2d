// The object whose methods call any free worker.

import { callChannel, traced } from '../calls/tracing.js';
import type { Deadline } from '../calls/ways/deadline.js';
import { deadlineViews } from '../calls/ways/views.js';
import { markedByReference } from '../marshal/kinds.js';
import type { Method } from '../marshal/method.js';
import type { MethodTable } from '../marshal/method-table.js';
import { DESCRIPTION } from '../marshal/offers.js';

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
  const methods = table.methods.flat().filter((method) => !method.isCall);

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
