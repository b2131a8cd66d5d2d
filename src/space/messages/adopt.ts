// Translates a message's object list into this space's numberspace.

import { BadMessage } from '../../errors/exceptions.js';
import type { Reader } from '../../marshal/message/reader.js';
import { NO_METHODS } from '../../marshal/references/method-table.js';
import { inbox } from '../../transport/inbox.js';
import * as layout from '../../transport/pib/layout.js';
import { limitExceeded, settings } from '../../transport/settings.js';
import { usableBy } from '../exports.js';
import { handleOf } from '../handles.js';
import { Relay } from '../held/relays.js';
import { arrive, drop, type MakeRemote } from '../imports.js';
import { peerOf } from '../peers.js';
import type { Import, Peer } from '../tables.js';
import { ownObjectFor } from './passports.js';

function adoptOne(reader: Reader, at: number, sender: Peer, makeRemote: MakeRemote, objects: object[]): void {
  const id = reader.field(at + layout.NEW_OBJECT_ID);
  // Another process knows no space of this one. It sends only its own objects, with their seals in that place.
  const word = reader.field(at + layout.NEW_OBJECT_HOME);
  const { isInProcess } = sender.transport;
  const space = isInProcess ? word : sender.space;
  const index = reader.field(at + layout.NEW_OBJECT_INDEX);
  const isInPlace = index !== 0 && reader.listedId(index) === id && objects[index - 1] === undefined;
  const homeId = id & ~layout.FOREIGN;
  if (
    !isInPlace ||
    space === inbox.space ||
    id < layout.FOREIGN !== (space === sender.space) ||
    homeId >= layout.FIRST_KEPT_ID
  ) {
    throw new BadMessage('A new-object entry disagrees with the object list.');
  }
  const table = sender.receivedDescriptions.find(reader.bytes, at);
  const home = space === sender.space ? sender : peerOf(space);
  const isResult = (reader.field(layout.FLAGS) & layout.REPLY) !== 0;
  objects[index - 1] = arrive(home, homeId, table ?? NO_METHODS, makeRemote, isResult);
  const relayed = home === sender ? sender.passports?.get(homeId) : undefined;
  if (relayed !== undefined || !isInProcess) {
    const entry = home.imports.get(homeId) as Import;
    entry.passport = relayed ?? [sender.pid, homeId, word];
    const own = ownObjectFor(entry.passport);
    if (own !== undefined) {
      drop(entry, 1);
      objects[index - 1] = own;
    }
  }
  // After counting it, so that it is given back with the rest.
  if (table === undefined) {
    throw new BadMessage(
      `No interfaces have the hash ${reader.bytes.toString('hex', at, at + layout.HASH_SIZE)}.`,
    );
  }
}

/** Counts every sound entry of the new-object list, and only then throws for a bad one. */
export function adoptNewObjects(reader: Reader, sender: Peer, makeRemote: MakeRemote): void {
  const objects: object[] = [];
  reader.objects = objects;
  let failure: unknown;
  const start = reader.field(layout.NEWOBJ_PTR);
  for (let i = 0, count = reader.field(layout.NEWOBJ_LEN); i < count; i++) {
    try {
      adoptOne(reader, start + i * layout.NEW_OBJECT_SIZE, sender, makeRemote, objects);
    } catch (error) {
      failure ??= error;
    }
  }
  sender.passports = undefined;
  if (failure !== undefined) throw failure;
  if (!sender.transport.isInProcess && sender.imports.size > settings.maxReferences)
    throw limitExceeded(
      'maxReferences',
      `The number of objects held from ${sender.label}`,
      'The receiver has to release them, or raise it.',
    );
}

/** The rest of the object list is objects that have come home. */
export function resolveOwnObjects(reader: Reader, sender: Peer, makeRemote: MakeRemote): void {
  reader.objects ??= [];
  const { objects } = reader;
  for (let index = 1, length = reader.field(layout.OBJLIST_LEN); index < length; index++) {
    if (objects[index - 1] !== undefined) continue;
    const id = reader.listedId(index);
    if (id < layout.FOREIGN) throw new BadMessage(`Object ${id} has no entry in the new-object list.`);
    const target = usableBy(sender, id & ~layout.FOREIGN).target as object;
    objects[index - 1] = target instanceof Relay ? target.obtain(makeRemote) : target;
  }
}

/** Releases the references that a message brought, when nobody will get its values. */
export function giveBack(objects: readonly unknown[]): void {
  for (const object of objects) {
    const entry = handleOf(object)?.entry;
    if (entry?.isUsable()) drop(entry, 1);
  }
}
