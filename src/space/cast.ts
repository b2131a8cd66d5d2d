// Checks that a remote has an interface, without a call.
import { InvalidArgument } from '../errors/exceptions.js';
import { offeredDescription } from '../marshal/references/offers.js';
import { mismatch } from '../schema/compatibility.js';
import { interfaceOf } from '../schema/interfaces.js';
import type { Remote } from '../schema/remote-type.js';
import type { Interface } from '../schema/types.js';
import { misuse, requireObject } from './argument-checks.js';
import { handleOf } from './handles.js';

/**
 * The same remote, typed as the interface, or `null` if the object does not have its GUID. Throws
 * `InvalidArgument` if the object's version differs in more than added methods. Makes no call.
 */
export function cast<T>(remote: object, type: Interface<T>): Remote<T> | null {
  requireObject('cast', remote);
  const wanted = interfaceOf('cast()', type);
  // An object that has come home is no remote, but may have interfaces all the same.
  const offered = offeredDescription(remote);
  if (offered === undefined && !handleOf(remote)) throw misuse('cast', 'a remote', remote);
  if (!offered?.some(({ guid }) => guid === wanted.guid)) return null;
  const problem = mismatch(offered, wanted);
  if (problem !== undefined) throw new InvalidArgument(`cast(): ${problem}.`);
  return remote as Remote<T>;
}
