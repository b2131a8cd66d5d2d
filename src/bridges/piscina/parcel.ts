// Turns a task or a result that holds references into data that Piscina can clone, and back.
import { isObject } from '../../space/handles.js';
import { abandon } from '../../space/messages/rollback.js';
import { findReferences, swapWithin } from './find-references.js';

/** `Piscina.transferableSymbol` and `Piscina.valueSymbol`, without loading Piscina's pool in every worker. */
const TRANSFERABLE = Symbol.for('Piscina.transferable');
const VALUE = Symbol.for('Piscina.valueOf');
/** The key that tells a parcel from the user's own data. */
const CLAIM = '\0shmorb.claim';

/** `Claim` is what the receiver gets the references with. They travel through the broker. */
export interface Parcel<Claim> {
  readonly [CLAIM]: Claim;
  readonly value: unknown;
  /** The empty objects that stand for the references in `value`. A clone keeps their identity. */
  readonly standIns: readonly object[];
}

export interface Packed {
  readonly references: readonly object[];
  /** What to hand to Piscina. */
  seal(claim: unknown): object;
}

function isTransferable(value: object): boolean {
  return TRANSFERABLE in value && VALUE in value;
}

/** The parcel inherits from the original, and with that the mark which `Piscina.move` left on it. */
function asTransferable(parcel: Parcel<unknown>, original: object, transferables: unknown): object {
  return Object.create(original, {
    ...Object.getOwnPropertyDescriptors(parcel),
    [TRANSFERABLE]: { value: transferables },
    [VALUE]: { value: parcel },
  });
}

function split(given: object, transferList: unknown): Packed | undefined {
  const isWrapper = isTransferable(given);
  const content: unknown = isWrapper ? Reflect.get(given, VALUE) : given;
  const found = findReferences(content);
  if (found === undefined) return undefined;
  const transferables: unknown = isWrapper ? Reflect.get(given, TRANSFERABLE) : undefined;
  // A web stream that the user transfers stays a web stream.
  for (const transferred of [transferList, transferables].flat()) found.delete(transferred as object);
  if (found.size === 0) return undefined;
  const references = [...found];
  const standIns = references.map(() => ({}));
  const value = swapWithin(content, new Map(references.map((each, index) => [each, standIns[index]])));
  return {
    references,
    seal(claim) {
      const parcel = { [CLAIM]: claim, value, standIns };
      return isWrapper ? asTransferable(parcel, given, transferables) : parcel;
    },
  };
}

/** Undefined for a value without references, which goes as it is. The value is never changed. */
export function pack(value: unknown, transferList?: unknown): Packed | undefined {
  if (!isObject(value)) return undefined;
  try {
    return split(value, transferList);
  } catch (error) {
    abandon(value);
    throw error;
  }
}

export function isParcel<Claim>(value: unknown): value is Parcel<Claim> {
  return typeof value === 'object' && value !== null && CLAIM in value;
}

export function claimOf<Claim>(parcel: Parcel<Claim>): Claim {
  return parcel[CLAIM];
}

export function unpack({ value, standIns }: Parcel<unknown>, references: readonly unknown[]): unknown {
  return swapWithin(value, new Map(standIns.map((each, index) => [each, references[index]])));
}
