// Translates a message's object list into this space's numberspace.
import { tableForHash } from '../marshal/method-table.js';
import type { Reader } from '../marshal/reader.js';
import * as layout from '../wire/layout.js';
import { arrive, type MakeRemote } from './imports.js';
import type { Peer } from './tables.js';

export function adopt(reader: Reader, sender: Peer, makeRemote: MakeRemote): void {
  const objects: object[] = [];
  for (let i = 0; i < reader.field(layout.NEWOBJ_LEN); i++) {
    const at = reader.field(layout.NEWOBJ_PTR) + i * layout.NEW_OBJECT_SIZE;
    objects.push(
      arrive(sender, reader.field(at + layout.NEW_OBJECT_ID), tableForHash(reader.bytes, at), makeRemote),
    );
  }
  reader.objects = objects;
}
