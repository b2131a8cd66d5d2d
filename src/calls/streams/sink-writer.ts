// At a writable stream's holder: writes to its sink, a little ahead of the answers.
import { carrying } from '../../marshal/values/error-codec.js';
import type { Remote } from '../../schema/remote-type.js';
import { type Handle, handleOf } from '../../space/handles.js';
import { giveBack } from '../../space/messages/adopt.js';
import { oneway } from '../views/views.js';
import type { Outcome, Sink } from './sink.js';

/** Writes that have no answer yet. They are all that the home has to hold for this writer. */
const MOST_WRITES = 64;
const MOST_BYTES = 512 << 10;

export interface SinkEvents {
  /** The stream's writable side has ended at its home, or cannot be reached. It comes once at most. */
  onEnded(outcome: Outcome): void;
}

function sizeOf(chunk: unknown): number {
  if (typeof chunk === 'string') return chunk.length;
  return ArrayBuffer.isView(chunk) ? chunk.byteLength : MOST_BYTES / MOST_WRITES;
}

// A separate function, so that the home's reference to the listener does not keep an abandoned stream alive.
function weakListener(writer: WeakRef<SinkWriter>): (outcome: Outcome) => void {
  return (outcome) => writer.deref()?.report(outcome);
}

export class SinkWriter {
  private readonly sink: Remote<Sink>;
  private readonly events: SinkEvents;
  private writes = 0;
  private bytes = 0;
  private onRoom: (() => void) | undefined = undefined;
  private isOver = false;
  private isEnding = false;

  constructor(sink: Remote<Sink>, events: SinkEvents) {
    this.sink = sink;
    this.events = events;
    if ((handleOf(sink) as Handle).entry.isUsable()) oneway(sink).watch(weakListener(new WeakRef(this)));
  }

  /** `next` runs when there is room for another chunk, or the stream has failed. */
  write(chunk: unknown, next: () => void): void {
    const size = sizeOf(chunk);
    this.writes++;
    this.bytes += size;
    this.sink.write(chunk as never).then(
      () => {
        this.writes--;
        this.bytes -= size;
        if (this.hasRoom()) this.resume();
      },
      (error: unknown) => this.report(carrying(error)),
    );
    if (this.hasRoom()) next();
    else this.onRoom = next;
  }

  /** Resolves when the stream has finished at its home. */
  async end(): Promise<void> {
    this.isEnding = true;
    if (!this.isOver) await this.sink.end();
  }

  /** Lets go of the sink. With a reason, the stream is destroyed or aborted with that. */
  close(outcome?: Exclude<Outcome, 'finished'>): void {
    this.isOver = true;
    if (outcome !== undefined && handleOf(this.sink)?.entry.isUsable()) oneway(this.sink).abort(outcome);
    giveBack([this.sink]);
  }

  report(outcome: Outcome): void {
    if (this.isOver || (outcome === 'finished' && this.isEnding)) return;
    this.isOver = true;
    this.events.onEnded(outcome);
    this.resume();
  }

  private hasRoom(): boolean {
    return this.isOver || (this.writes < MOST_WRITES && this.bytes < MOST_BYTES);
  }

  private resume(): void {
    const { onRoom } = this;
    this.onRoom = undefined;
    onRoom?.();
  }
}
