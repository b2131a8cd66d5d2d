// The tracing channels of node:diagnostics_channel.
import { type TracingChannel, tracingChannel } from 'node:diagnostics_channel';
import { isObject } from '../space/handles.js';
import { excuseLostResult } from './lost-results.js';

/** What subscribers get. The events of one call share one. */
interface Trace {
  readonly method: string;
  /** The other thread. A pool's call has none when it is made. */
  readonly threadId: number | undefined;
  readonly args: readonly unknown[];
  result?: unknown;
  error?: unknown;
}

export const callChannel = tracingChannel<unknown, Trace>('shmorb.call');
export const serveChannel = tracingChannel<unknown, Trace>('shmorb.serve');

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return isObject(value) && typeof (value as PromiseLike<unknown>).then === 'function';
}

function traceSettling(
  channel: TracingChannel<unknown, Trace>,
  trace: Trace,
  promise: PromiseLike<unknown>,
): unknown {
  const publishSettled = (): void => {
    channel.asyncStart.publish(trace);
    channel.asyncEnd.publish(trace);
  };
  const outcome: Promise<unknown> = Promise.resolve(promise).then(
    (result) => {
      trace.result = result;
      publishSettled();
      return result;
    },
    (error: unknown) => {
      trace.error = error;
      channel.error.publish(trace);
      publishSettled();
      excuseLostResult(outcome, error);
      throw error;
    },
  );
  return outcome;
}

/** Publishes as `tracePromise` does if the work returns a promise, and as `traceSync` does if not. */
export function traced(channel: TracingChannel<unknown, Trace>, trace: Trace, work: () => unknown): unknown {
  return channel.start.runStores(trace, () => {
    try {
      const result = work();
      if (isThenable(result)) return traceSettling(channel, trace, result);
      trace.result = result;
      return result;
    } catch (error) {
      trace.error = error;
      channel.error.publish(trace);
      throw error;
    } finally {
      channel.end.publish(trace);
    }
  });
}
