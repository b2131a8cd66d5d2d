// Turns one message's values from Cap'n Web into those that the broker sends. It changes them in place.
import { classWithGuid } from '../../schema/classes.js';
import { childrenOf } from '../../schema/nodes.js';
import { handleOf } from '../../space/handles.js';
import { retain } from '../../space/imports.js';
import { Timer } from '../../transport/timers.js';
import type { Crossing, NetworkReference, TypeAt } from './crossing.js';
import type { Session, Stub } from './library.js';
import { connectionBroke, restoreError } from './network-errors.js';

function childOf(type: TypeAt | undefined, key: string | number): TypeAt | undefined {
  const node = type?.nodes[type.index];
  if (type === undefined || node === undefined) return undefined;
  const place = 'names' in node ? node.names.indexOf(`${key}`) : node.kind === 'params' ? Number(key) : 0;
  const index = childrenOf(node)[place];
  return index === undefined ? undefined : { nodes: type.nodes, index };
}

/** A body that nobody has begun to read is cancelled with the message that brought it. */
function withHeldBody<T extends Request | Response>(message: T): T {
  if (message.body === null) return message;
  const body = message.body.pipeThrough(new TransformStream());
  return (
    message instanceof Request ? new Request(message, { body, duplex: 'half' }) : new Response(body, message)
  ) as T;
}

export class FromNetwork {
  /** Cap'n Web ends a WritableStream among a method's arguments when the method returns. */
  hasWritable = false;
  private readonly crossing: Crossing;
  /** The values go on to another thread, so no code here keeps the references in them. */
  private readonly isPassedOn: boolean;
  /** Cap'n Web disposes of the stubs in arguments, and gives away those in results and in a stream's items. */
  private readonly borrowsStubs: boolean;
  /** The session that a result came by. That of arguments is not known. */
  private readonly session: Session | undefined;
  private readonly references: NetworkReference[] = [];
  private retained: Set<object> | undefined = undefined;

  constructor(crossing: Crossing, isPassedOn: boolean, borrowsStubs: boolean, session?: Session) {
    this.session = session;
    this.crossing = crossing;
    this.isPassedOn = isPassedOn;
    this.borrowsStubs = borrowsStubs;
  }

  /** A value that does not fit its type is left as it is, for the typed codec to refuse. */
  convert(value: unknown, type?: TypeAt): unknown {
    if (Object(value) !== value || ArrayBuffer.isView(value)) return value;
    const node = type?.nodes[type.index];
    if (node?.kind === 'optional') return this.convert(value, childOf(type, 0));
    if (this.crossing.library.isStub(value))
      return this.reference(value, node?.kind === 'ref' ? node.guid : undefined);
    // A stream that a client pipelines into another call brings its targets bare, and not as stubs.
    const original = this.borrowsStubs ? undefined : this.crossing.originalOf(value);
    if (original !== undefined) return this.cameHome(original, value as Partial<Disposable>);
    const object = value as Record<string | symbol, unknown>;
    const isArray = Array.isArray(object);
    // It would dispose of the stubs, which now belong to the references.
    if (!this.borrowsStubs) Reflect.deleteProperty(object, Symbol.dispose);
    if (object instanceof Error) restoreError(object);
    else if (!isArray && Object.getPrototypeOf(object) !== Object.prototype)
      return this.webValue(object, type);
    for (const key of isArray ? object.keys() : Object.keys(object))
      if (Object(object[key]) === object[key]) object[key] = this.convert(object[key], childOf(type, key));
    const info = node?.kind === 'class' && !isArray ? classWithGuid(node.guid) : undefined;
    return info?.isException === object instanceof Error
      ? Object.setPrototypeOf(object, info.prototype)
      : object;
  }

  /** Call it once the values have been handed over. */
  finish(): void {
    if (this.isPassedOn) for (const reference of this.references) reference.endWhenUnheld();
  }

  private reference(stub: Stub, guid: string | undefined): object {
    const { crossing } = this;
    const original = crossing.originalOf(crossing.library.targetOf(stub));
    if (original !== undefined) return this.cameHome(original, stub);
    const reference = crossing.referenceFor(this.borrowsStubs ? stub.dup() : stub, guid);
    this.references.push(reference);
    return reference.object;
  }

  private cameHome(original: object, holder: Partial<Disposable>): object {
    // Later, since the holder may be all that keeps the original until that has been sent on.
    if (!this.borrowsStubs) new Timer(0, () => holder[Symbol.dispose]?.());
    if (!this.isPassedOn) this.countArrival(original);
    return original;
  }

  /** Code here owns one reference to a remote for each message that brings it, as from another thread. */
  private countArrival(original: object): void {
    const entry = handleOf(original)?.entry;
    if (!entry?.isUsable() || this.retained?.has(original)) return;
    this.retained ??= new Set();
    this.retained.add(original);
    retain(entry);
  }

  private webValue(object: object, type: TypeAt | undefined): unknown {
    if (object instanceof ReadableStream) return this.items(object.getReader(), childOf(type, 0));
    if (object instanceof WritableStream) this.hasWritable = true;
    else if (this.borrowsStubs && (object instanceof Request || object instanceof Response))
      return withHeldBody(object);
    return object;
  }

  private items(
    reader: ReadableStreamDefaultReader,
    type: TypeAt | undefined,
  ): AsyncIterableIterator<unknown> {
    const { crossing, isPassedOn, session } = this;
    const next = async (): Promise<IteratorResult<unknown>> => {
      const item = new FromNetwork(crossing, isPassedOn, false, session);
      try {
        const { done, value } = await reader.read();
        return { done, value: item.convert(value, type) };
      } catch (thrown) {
        throw session?.abortReason === undefined
          ? item.convert(thrown)
          : connectionBroke(session.abortReason);
      } finally {
        item.finish();
      }
    };
    return {
      next,
      async return() {
        // One that has failed has nothing left to cancel.
        await reader.cancel().catch(() => {});
        return { done: true, value: undefined };
      },
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }
}
