// The public functions on references and their lifetimes.

import { InvalidArgument, RefCountException } from '../errors/exceptions.js';
import { hiddenField } from '../marshal/hidden-field.js';
import { addInterfaces } from '../marshal/references/offers.js';
import { interfaceOf } from '../schema/interfaces.js';
import type { Ref } from '../schema/remote-type.js';
import type { InferAll, Interface } from '../schema/types.js';
import {
  misuse,
  requireListener,
  requireObject,
  requireOwnObject,
  requireRemote,
} from './argument-checks.js';
import { knownExport, listenForUnreferenced, revokeExport } from './exports.js';
import { handleOf, isObject } from './handles.js';
import { drop, listenForDeath } from './imports.js';
import { ImportState } from './tables.js';

/** For objects of this thread that stand for one elsewhere, and so can die. Each takes a listener of `onDeath`. */
export const deathSources = hiddenField<(listener: (error: Error) => void) => () => void>();

/** Marks a local object, with interfaces if any are given. A remote stays as it is, but must have them. */
export function mark(context: string, object: unknown, interfaces: readonly unknown[]): void {
  requireObject(context, object);
  const definitions = interfaces.map((each) => interfaceOf(`${context}()`, each));
  const handle = handleOf(object);
  const lacked =
    handle &&
    definitions.find(({ guid }) => !handle.entry.table.description.some((each) => each.guid === guid));
  const problem = handle
    ? lacked && `is a remote that does not have the interface ${lacked.name}.`
    : addInterfaces(object, definitions);
  if (problem) throw new InvalidArgument(`${context}(): the object ${problem}`);
}

/**
 * Marks an object to go by reference from now on, and returns it. Functions need no marking. With
 * interfaces, it offers only their methods, and must have them all.
 */
export function ref<
  T extends object & InferAll<Interfaces>,
  Interfaces extends readonly Interface<unknown>[] = [],
>(object: T, ...interfaces: Interfaces): Ref<T> {
  mark('ref', object, interfaces);
  return object as Ref<T>;
}

/**
 * Drops references to a remote object; each arrival added one. True when none is left, as is always
 * so once the object is dead. Throws `RefCountException`, and drops none, if fewer are held.
 */
export function release(remote: object, count = 1): boolean {
  const { entry } = requireRemote('release', remote);
  if (!Number.isInteger(count) || count < 0) throw misuse('release', 'a whole number as the count', count);
  if (!entry.isUsable() && entry.state !== ImportState.Released) return true;
  const refs = entry.local;
  if (count > refs) {
    const message = `release(): cannot drop ${count} of the ${refs} references held. Nothing has changed.`;
    throw new RefCountException({ message, refs, released: count });
  }
  if (count > 0) drop(entry, count);
  return entry.local === 0;
}

/** Ends all references to an object of this thread. If it is sent again, it gets a new ID. */
export function revoke(object: object): void {
  requireOwnObject('revoke', object);
  revokeExport(object);
}

/** For debugging: the references held here to a remote, or those that are out to a local object. */
export function refCount(objectOrRemote: object): number {
  requireObject('refCount', objectOrRemote);
  const entry = handleOf(objectOrRemote)?.entry;
  if (entry) return entry.isUsable() ? entry.local : 0;
  return knownExport(objectOrRemote)?.count ?? 0;
}

/** The object's 32-bit ID in this thread, with the high bit set if it is remote. Undefined until it is sent. */
export function idOf(objectOrRemote: object): number | undefined {
  requireObject('idOf', objectOrRemote);
  const own = knownExport(objectOrRemote);
  return own?.wasSent ? own.id : handleOf(objectOrRemote)?.entry.id;
}

/**
 * Runs the listener whenever the last outside reference to an object of this thread goes: by release,
 * by collection, or with its holder. Returns the unsubscriber.
 */
export function onUnreferenced(object: object, listener: () => void): () => void {
  requireOwnObject('onUnreferenced', object);
  requireListener('onUnreferenced', listener);
  return listenForUnreferenced(object, listener);
}

/**
 * Runs the listener once when the object is revoked or its thread ends, even if that has happened.
 * Until then it keeps the remote from collection; a full release ends it. Returns the unsubscriber.
 */
export function onDeath(remote: object, listener: (error: Error) => void): () => void {
  const source = isObject(remote) ? deathSources.get(remote) : undefined;
  if (source !== undefined) {
    requireListener('onDeath', listener);
    return source(listener);
  }
  const handle = requireRemote('onDeath', remote);
  requireListener('onDeath', listener);
  if (handle.entry.state === ImportState.Released) throw handle.entry.failure('onDeath');
  return listenForDeath(handle.entry, handle.remote, listener);
}
