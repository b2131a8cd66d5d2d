// The byte that starts each value that has no schema. docs/internals/protocol.md says what follows each.

export const UNDEFINED = 0;
export const NULL = 1;
export const FALSE = 2;
export const TRUE = 3;
export const INT32 = 4;
export const DOUBLE = 5;
export const SHORT_STRING = 6;
export const LONGEST_SHORT_STRING = 0xff;
export const STRING = 7;
export const OBJECT = 8;
export const OPEN_OBJECT = 9;
export const ARRAY = 10;
export const NUMBER_ARRAY = 11;
export const ALIAS = 12;
export const BIGINT64 = 13;
export const BIGINT = 14;
export const DATE = 15;
export const REGEXP = 16;
export const BOXED = 17;
export const MAP = 18;
export const SET = 19;
export const BYTES = 20;
export const RESIZABLE_BUFFER = 21;
export const SHARED_VIEW = 22;
export const HOSTED = 23;
export const ERROR = 24;
export const REFERENCE = 25;
/** Inside an array: pairs of index and value follow. */
export const SPARSE = 26;
/** Ends a list of entries. */
export const END = 27;
/** The next value stands for an object, and takes its number: a reference, or a description. */
export const STAND_IN = 28;
/** The GUIDs of a struct class and of its ancestors, and then its fields as an object. */
export const INSTANCE = 29;
/** A stream inside an error: its index in the object list, or 0 if it is not sent, and its description. */
export const DESCRIBED_STREAM = 30;
/** An instance whose class has a codec: whether it is inside an error, the codec's name, and a value. */
export const ENCODED = 31;
/** Never sent. The receiver writes it over a value that it has decoded already, from a preview. */
export const PREVIEWED = 32;
