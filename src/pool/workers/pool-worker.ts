// One live worker of a pool: its root, its tasks, and the way in which it leaves.
import { askWith } from '../../calls/caller/ask.js';
import { Call } from '../../calls/caller/pending.js';
import { makeRemote } from '../../calls/caller/stubs.js';
import { Method } from '../../marshal/references/method.js';
import { handleOf } from '../../space/handles.js';
import { type Retained, retain } from '../../space/held/retain.js';
import type { Import, Peer } from '../../space/tables.js';
import { FOREIGN, Request } from '../../transport/pib/layout.js';
import { now } from '../../transport/timers.js';
import type { OwnWorker } from '../../workers/own-worker.js';
import type { ExitReason, WorkerExit } from '../pool-type.js';
import { type LoadOwner, WorkerLoad } from '../scheduler/worker-load.js';

const CLOSE = new Method('close');

export class PoolWorker {
  readonly peer: Peer;
  readonly load: WorkerLoad;
  readonly startedAt = now();
  /** Why the pool is ending it. From then on it is handed to nobody. */
  reason: ExitReason | undefined = undefined;
  private readonly own: OwnWorker;
  private remote: object;
  /** Held until the worker ends, whatever the user does with the root. */
  private readonly retained: Retained;
  /** It is finishing its calls, so an end now is none of the pool's doing. */
  private isDraining = false;
  private callsAtLastLook = 0;
  private quietSince = this.startedAt;

  constructor(own: OwnWorker, root: object, entry: Import, owner: LoadOwner) {
    this.own = own;
    this.remote = root;
    this.peer = own.peer;
    this.retained = retain(root, 'createPool', makeRemote);
    this.load = new WorkerLoad(owner, own.peer, FOREIGN | entry.homeId, (how) => this.kill('killed', how));
  }

  get isAlive(): boolean {
    return this.peer.ending === undefined && this.reason === undefined;
  }

  /** The user ended it by force, which says nothing of its file. */
  get wasTerminated(): boolean {
    return this.own.launched.ending.wasTerminated;
  }

  markReady(): void {
    this.load.callsInSetup = this.peer.callsMade;
    this.quietSince = now();
  }

  /** The worker's root, for the user, who may have released the last. */
  handOut(): object {
    if (!handleOf(this.remote)?.entry.isUsable() && this.retained.failure() === undefined)
      this.remote = this.retained.obtain();
    return this.remote;
  }

  /** How long it has had no call from this thread, as far as these looks can tell. */
  lookHowLongIdle(): number {
    const { callsMade, unanswered } = this.peer;
    if (callsMade !== this.callsAtLastLook || unanswered > 0) this.quietSince = now();
    this.callsAtLastLook = callsMade;
    return now() - this.quietSince;
  }

  /** Whether it holds objects for others, has open streams or is running a call. */
  async isInUse(): Promise<boolean> {
    const isInUse =
      (await this.ask(Request.IsInUse).catch(() => true)) !== false || this.peer.relays.size > 0;
    if (isInUse) this.quietSince = now();
    return isInUse;
  }

  /** Lets it finish its calls and flush its output, and then ends it. */
  async finish(reason: ExitReason): Promise<void> {
    if (this.isAlive) {
      this.reason = reason;
      this.isDraining = true;
    }
    this.load.close();
    try {
      await this.ask(Request.Drain, 'all');
      this.isDraining = false;
      await this.ask(Request.FlushOutput);
    } catch {
      // It has ended already.
    }
    await this.own.kill(
      reason === 'closed' ? 'was closed with its pool' : `was closed by its pool, as ${reason}`,
    );
  }

  kill(reason: ExitReason, how: string): Promise<void> {
    // A runaway call may be what keeps it from closing, and the pool's listeners should hear of that.
    if (this.isAlive || reason === 'killed') this.reason = reason;
    this.isDraining = false;
    this.load.close();
    return this.own.kill(how);
  }

  /** Once it has ended. */
  exit(): WorkerExit {
    const { peer } = this;
    const hasError = peer.ending !== undefined && 'cause' in peer.ending;
    const intended = this.isDraining ? undefined : this.reason;
    const reason = intended ?? (this.own.isClosing && !hasError ? 'closed' : 'crashed');
    const error = hasError || reason !== 'crashed' ? peer.ending?.cause : peer.died();
    return { threadId: peer.threadId, pid: peer.pid, reason, error };
  }

  private async ask(request: Request, ...args: unknown[]): Promise<unknown> {
    // In the background, so that the pool's own questions keep no thread alive.
    const call = new Call(this.peer, CLOSE);
    call.isBackground = true;
    return askWith(call, request, ...args).promise();
  }
}
