// The classes of the errors that the broker raises.
import { threadId } from 'node:worker_threads';

/** What an exception is made from: a message, or its fields with an optional message and cause. */
export type ExceptionInit<Fields> = string | (Fields & { message?: string; cause?: unknown });

function fieldsOf<Fields>(init: ExceptionInit<Fields> | undefined): Partial<Fields> {
  return typeof init === 'object' && init !== null ? init : {};
}

/** The base of every error that the broker raises. */
export class SystemException extends Error {
  /** A stable name for the kind of failure, such as `ERR_ORB_INVALID_REFERENCE`. */
  code: string;
  /** The thread in which the error was made. */
  origin: { threadId: number };

  constructor(init?: ExceptionInit<unknown>, options?: ErrorOptions) {
    const fields = fieldsOf<{ message?: string; cause?: unknown }>(init);
    super(
      typeof init === 'string' ? init : fields.message,
      'cause' in fields ? { cause: fields.cause } : options,
    );
    this.code = codeOf(new.target);
    this.origin = { threadId };
  }
}

/** A value cannot be sent, or a function is misused. */
export class InvalidArgument extends SystemException {}

/** The object is released, revoked, or not the caller's to use. */
export class InvalidReference extends SystemException {}

interface Death {
  threadId: number;
  pid?: number | undefined;
  exitCode?: number | undefined;
  signal?: string | undefined;
}

/** The object's thread or process has ended. `cause` is the error that ended it, if that is known. */
export class SpaceDied extends InvalidReference {
  threadId: number;
  /** Each of these is there only if it is known. */
  declare pid?: number;
  declare exitCode?: number;
  declare signal?: string;

  constructor(init?: ExceptionInit<Death>, options?: ErrorOptions) {
    super(init, options);
    const { threadId = -1, pid, exitCode, signal } = fieldsOf(init);
    this.threadId = threadId;
    if (pid !== undefined) this.pid = pid;
    if (exitCode !== undefined) this.exitCode = exitCode;
    if (signal !== undefined) this.signal = signal;
  }
}

/** More references were released than are held. Nothing has changed. */
export class RefCountException extends SystemException {
  refs: number;
  released: number;

  constructor(init?: ExceptionInit<{ refs: number; released: number }>, options?: ErrorOptions) {
    super(init, options);
    this.refs = fieldsOf(init).refs ?? 0;
    this.released = fieldsOf(init).released ?? 0;
  }
}

/** A message broke a rule of the protocol. */
export class BadMessage extends SystemException {}

/** A segment of a message is too short for what it should hold. */
export class ShortMessage extends BadMessage {
  /** The segment's index, or -1 for the object list. */
  segment: number;
  len: number;
  expected: number;

  constructor(
    init?: ExceptionInit<{ segment: number; len: number; expected: number }>,
    options?: ErrorOptions,
  ) {
    super(init, options);
    this.segment = fieldsOf(init).segment ?? 0;
    this.len = fieldsOf(init).len ?? 0;
    this.expected = fieldsOf(init).expected ?? 0;
  }
}

/** A message had an unknown request code. */
export class InvalidOpcode extends BadMessage {
  opcode: number;

  constructor(init?: ExceptionInit<{ opcode: number }>, options?: ErrorOptions) {
    super(init, options);
    this.opcode = fieldsOf(init).opcode ?? 0;
  }
}

/** A limit was passed. The connection goes on. */
export class LimitExceeded extends SystemException {
  /** The name of the setting. */
  limit: string;

  constructor(init?: ExceptionInit<{ limit: string }>, options?: ErrorOptions) {
    super(init, options);
    this.limit = fieldsOf(init).limit ?? '';
  }
}

/** Blocking calls wait on each other. */
export class Deadlock extends SystemException {}

/** A fault in the broker, or a shortage of memory. */
export class InternalFailure extends SystemException {}

/** For users: a failure that has no class of its own. */
export class GeneralFailure extends SystemException {}

/** The GUIDs are part of the wire format and of generated modules: they never change. */
export const STANDARD_EXCEPTIONS = {
  SystemException: { type: SystemException, guid: '2F0B6E54-7C1A-4E93-8D52-A94C03B7E610' },
  InvalidArgument: { type: InvalidArgument, guid: 'C81D47A2-05E9-4B3F-9A76-5E20D8F1B34C' },
  InvalidReference: { type: InvalidReference, guid: '6A93F0D8-B247-4C15-A3E9-17D5C6820F4B' },
  SpaceDied: { type: SpaceDied, guid: 'E4570C39-9D8B-42A6-B1F0-3C68A2D94E75' },
  RefCountException: { type: RefCountException, guid: '19BC82E7-4F30-47D1-85AB-F6029E7C53D8' },
  BadMessage: { type: BadMessage, guid: '5347B217-1790-11DC-A89E-00112431A05E' },
  ShortMessage: { type: ShortMessage, guid: '5DA142FA-1791-11DC-A3BE-00112431A05E' },
  InvalidOpcode: { type: InvalidOpcode, guid: '5708BF7E-1791-11DC-B1D3-00112431A05E' },
  LimitExceeded: { type: LimitExceeded, guid: '8D2E65B1-A7C4-4908-BE13-70F94A5D2C86' },
  Deadlock: { type: Deadlock, guid: 'B3F7190A-62DE-4A84-97C5-0D81E4B6F723' },
  InternalFailure: { type: InternalFailure, guid: '52819E26-1791-11DC-931E-00112431A05E' },
  GeneralFailure: { type: GeneralFailure, guid: '47A0D3C6-E815-4F7B-A269-CB35810E9D5F' },
} as const;

const codes = new Map<unknown, string>();
for (const [name, { type }] of Object.entries(STANDARD_EXCEPTIONS)) {
  Object.defineProperty(type.prototype, 'name', { value: name, writable: true, configurable: true });
  codes.set(type, `ERR_ORB${name.replace(/[A-Z]/g, '_$&').toUpperCase()}`);
}

function codeOf(type: unknown): string {
  return codes.get(type) ?? codeOf(Object.getPrototypeOf(type));
}

/** `segment` is -1 for the object list. */
export function shortMessage(segment: number, len: number, expected: number): ShortMessage {
  const what = segment < 0 ? 'The object list' : `Segment ${segment}`;
  return new ShortMessage({
    message: `${what} has length ${len}, but needs ${expected}.`,
    segment,
    len,
    expected,
  });
}

export function invalidOpcode(opcode: number): InvalidOpcode {
  return new InvalidOpcode({ message: `The request code ${opcode} is unknown, or out of place.`, opcode });
}
