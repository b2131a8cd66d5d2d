// Starts a pool, and gives it its public methods.
import { pathToFileURL } from 'node:url';
import { NO_DEADLINE } from '../calls/deadline.js';
import { InvalidReference } from '../errors/exceptions.js';
import type { MethodTable } from '../marshal/references/method-table.js';
import type { Remote, Stubs } from '../schema/remote-type.js';
import { abandon } from '../space/messages/rollback.js';
import { holdThread } from '../transport/inbox.js';
import { settings } from '../transport/settings.js';
import { ASYNC_DISPOSE } from '../workers/close.js';
import { locate } from '../workers/spawn.js';
import { makeApi, type Submit } from './api.js';
import { type PoolOptions, readOptions } from './options.js';
import { type Key, KeyMap } from './scheduler/key-map.js';
import { Scheduler } from './scheduler/scheduler.js';
import { Task } from './scheduler/task.js';
import { Crew } from './workers/crew.js';
import { Seat } from './workers/seat.js';

/** Workers that all expose a `T`. One that dies is replaced. */
export interface Pool<T> extends AsyncDisposable {
  /** `T`'s methods. Each call runs on a free worker, and never twice. Works with `withOptions`. */
  readonly api: Stubs<T>;
  /** Every live worker's root. */
  readonly workers: Remote<T>[];
  /** The worker that this key maps to, which stays the same while that worker lives. */
  for(key: Key): Remote<T>;
  /** Finishes the calls already made, and then ends the threads. Safe to repeat. */
  close(): Promise<void>;
}

function makePool(scheduler: Scheduler, crew: Crew, letGo: (() => void) | undefined): object {
  const keys = new KeyMap();
  const { shapes } = crew.seated()[0].peer.transport;
  let closed: Promise<void> | undefined;

  const submit: Submit = (method, args, deadline) => {
    try {
      if (closed !== undefined) {
        abandon(args);
        throw new InvalidReference(`${method.name}(): the pool has been closed.`);
      }
      const task = new Task(method, args, deadline, shapes);
      scheduler.submit(task, deadline);
      crew.wake();
      return task.promise;
    } catch (error) {
      return Promise.reject(error);
    }
  };

  function close(): Promise<void> {
    closed ??= scheduler
      .drain()
      .then(() => crew.dismiss())
      .finally(letGo);
    return closed;
  }

  return {
    api: makeApi(crew.table as MethodTable, submit, NO_DEADLINE),
    get workers() {
      crew.wake();
      return crew.seated().flatMap((member) => (member.peer.ending === undefined ? [member.handOut()] : []));
    },
    for(key: Key) {
      crew.wake();
      return keys.memberFor(key, crew.seated()).handOut();
    },
    close,
    [ASYNC_DISPOSE]: close,
  };
}

/**
 * Starts workers from a file that calls `expose`, and resolves once all have. Rejects with a worker's own
 * error if one fails first, and leaves nothing running. An idle pool does not keep this thread alive.
 */
export async function createPool<T>(file: string | URL, options: PoolOptions = {}): Promise<Pool<T>> {
  const { size, concurrency, thread } = readOptions(options);
  const location = locate('createPool', file);
  const url = (typeof location === 'string' ? pathToFileURL(location) : location).href;
  options.signal?.throwIfAborted();
  const scheduler = new Scheduler();
  const crew = new Crew(scheduler, concurrency, options.timeout);
  await crew.hire(size, () => new Seat(url, thread, { ...settings }), options);
  return makePool(scheduler, crew, options.keepAlive ? holdThread() : undefined) as Pool<T>;
}
