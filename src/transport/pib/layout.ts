// The bytes of a message. native/core/message/layout.h states the same, and a test holds the two together.

// The envelope. Offsets count from the start of the message's head.
export const PEER = 0;
export const CALL = 4;
export const FLAGS = 8;
export const CHAIN = 12;

// The PIB.
export const BUFFER_SIZE = 16;
export const COPY_SIZE = 20;
export const OBJLIST_PTR = 24;
export const NEWOBJ_PTR = 32;
export const OBJLIST_LEN = 40;
export const NEWOBJ_LEN = 44;
export const NUM_SEGMENTS = 48;
export const PADDING = 52;
export const HEAD_SIZE = 56;

/** A pointer is an offset, and then the region that it counts from. */
export const POINTER_REGION = 4;

// An entry of the segment table, which follows the head.
export const SEGMENT_PTR = 0;
export const SEGMENT_LEN = 8;
export const SEGMENT_FLAGS = 12;
export const SEGMENT_RESERVED = 16;
export const SEGMENT_SIZE = 32;

// Segment flags.
export const IN = 1;
export const OUT = 2;
export const INLINE = 4;
export const COPY = 8;
export const SHARED = 16;

// Envelope flags.
export const NOTICE = 1;
export const EXEMPT = 2;
/** Some object occurs twice, so the reader has to number them. */
export const ALIASED = 4;
export const REPLY = 8;
/** The caller may mark the call as cancelled. */
export const CANCELLABLE = 16;
/** The caller's thread is blocked, and `CHAIN` names its wait. */
export const BLOCKING = 32;
/** From a pool, and `CHAIN` is the call's place on the claim board. */
export const POOLED = 64;
/** The values of propagated storages follow the arguments. */
export const CONTEXT = 128;
/** A Throw that says only that the result could not be sent. The method itself succeeded. */
export const RESULT_LOST = 256;
/** The outcome gets no reply. It stays with the callee, and `CALL` is the ID under which the caller holds it. */
export const KEPT = 512;
/** A copy of some values of the sender's next message that has the flag `PREVIEWED`. */
export const PREVIEW = 1024;
export const PREVIEWED = 2048;

// The kinds of notice.
export const SPACE_ENDED = 1;
export const ROOTS_CHANGED = 2;
/** The space has ended, but its thread cannot exit yet. */
export const SPACE_STOPPED = 3;
export const LINK_ACCEPTED = 4;

// The object list.
export const ID_SIZE = 4;
export const NO_OBJECT = 0;
/** In a Grant, in place of the new holder's space: the sender itself. */
export const SELF = 0;
/** Set in an ID if the object is not the sender's own. */
export const FOREIGN = 0x8000_0000;
/** IDs from here on are of kept results. Their holder chooses them, and call numbers lie below. */
export const FIRST_KEPT_ID = 0x4000_0000;

// An entry of the new-object list.
export const HASH_SIZE = 20;
export const NEW_OBJECT_ID = 20;
export const NEW_OBJECT_HOME = 24;
export const NEW_OBJECT_INDEX = 28;
export const NEW_OBJECT_SIZE = 32;

export const LARGEST_MESSAGE = 2 ** 31;

// Segment 0 starts with a request code and seven zeros.
export const REQUEST_SIZE = 8;
export const TEXT_SEGMENT = 1;
export const FIRST_ATTACHED_SEGMENT = 2;

export enum Request {
  InvokeMethod = 0,
  GetInterfaceList = 1,
  ReturnInterfaceList = 2,
  Return = 3,
  Throw = 4,
  GetRoot = 5,
  Close = 6,
  FlushOutput = 7,
  ForgetShared = 8,
  Release = 9,
  Grant = 10,
  Revoked = 11,
  Redeem = 12,
  Cancel = 13,
  Flush = 14,
  Drain = 15,
  Pull = 16,
  JoinPool = 17,
  Describe = 18,
  ForgetDescriptions = 19,
  Ping = 20,
  Pong = 21,
  IsInUse = 22,
  Abort = 23,
  Passports = 24,
  Failed = 25,
  HeapFull = 26,
  Preview = 27,
}
