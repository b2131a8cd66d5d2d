// Piscina, with references in its tasks and results.
import { Piscina as PlainPiscina } from 'piscina';
import type { Arrived, Sendable } from '../../schema/remote-type.js';
import { allPeers } from '../../space/peers.js';
import { claimOf, isParcel, type Packed, pack, unpack } from './parcel.js';
import {
  type FilledOptions,
  forPiscina,
  forRun,
  forUser,
  type Options,
  ownProperties,
  type RunOptions,
} from './piscina-options.js';
import { acceptDeliveries, takeDelivery } from './result-references.js';
import { issueTickets } from './task-references.js';

/**
 * A Piscina whose tasks and results may hold functions, `ref` objects, remotes and streams, at any depth.
 * `Task` is what the worker's handler takes, and `Result` what it returns.
 */
// biome-ignore lint/suspicious/noExplicitAny: Piscina's own defaults
export class Piscina<Task = any, Result = any> extends PlainPiscina<Sendable<Task>, Arrived<Result>> {
  readonly #options: FilledOptions;
  #hasCarriedReferences = false;

  constructor(options: Options = {}) {
    const given = ownProperties(options);
    acceptDeliveries();
    super(forPiscina(given));
    this.#options = forUser(super.options, given);
  }

  static override get Piscina(): typeof Piscina & typeof PlainPiscina {
    return Piscina as typeof Piscina & typeof PlainPiscina;
  }

  override get options(): FilledOptions {
    return this.#options;
  }

  override get minThreads(): number {
    return this.#options.minThreads;
  }

  /** Runs a task. Its references are released if it is refused, aborted or lost with its thread. */
  override run(task: Sendable<Task>, options?: RunOptions): Promise<Arrived<Result>> {
    try {
      const runOptions = forRun(options, this.#options);
      const packed = pack(task, runOptions?.transferList);
      const result = packed ? this.#runPacked(task, packed, runOptions) : super.run(task, runOptions);
      return result.then(this.#unpackResult);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  async #runPacked(task: unknown, packed: Packed, options: RunOptions | undefined): Promise<Arrived<Result>> {
    const { tickets, withdraw } = issueTickets(packed.references);
    try {
      this.#protectHomes();
      const key = PlainPiscina.queueOptionsSymbol;
      const parcel = packed.seal(tickets);
      Object.defineProperty(parcel, key, { value: Reflect.get(task as object, key) });
      return await super.run(parcel as Sendable<Task>, options);
    } finally {
      withdraw();
    }
  }

  readonly #unpackResult = (result: unknown): Arrived<Result> => {
    if (!isParcel<number>(result)) return result as Arrived<Result>;
    this.#protectHomes();
    return unpack(result, takeDelivery(claimOf(result))) as Arrived<Result>;
  };

  /**
   * Piscina ends an idle thread above `minThreads`, by default at once, and cannot be told to spare one.
   * So while this thread holds an object of any worker, the minimum that it reads is all that there are.
   */
  #protectHomes(): void {
    if (this.#hasCarriedReferences) return;
    this.#hasCarriedReferences = true;
    const { minThreads } = this.#options;
    Object.defineProperty(super.options, 'minThreads', {
      get: () => {
        const { threads } = this;
        return threads.length > minThreads && threads.some(isHome) ? threads.length : minThreads;
      },
    });
  }
}

function isHome({ threadId }: { threadId: number }): boolean {
  return allPeers().some(
    (peer) =>
      peer.transport.isInProcess && peer.threadId === threadId && peer.imports.size + peer.retained.size > 0,
  );
}
