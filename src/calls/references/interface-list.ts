// Asks an object for its interfaces, and answers that request.

import { BadMessage } from '../../errors/exceptions.js';
import type { Reader } from '../../marshal/message/reader.js';
import { finish, start } from '../../marshal/message/writer.js';
import { Method, UNTYPED } from '../../marshal/references/method.js';
import { formatGuid } from '../../schema/description.js';
import { requireRemote } from '../../space/argument-checks.js';
import type { Peer } from '../../space/tables.js';
import { inbox } from '../../transport/inbox.js';
import { EXEMPT, NO_OBJECT, REPLY, Request } from '../../transport/pib/layout.js';
import { readTarget } from '../callee/read-call.js';
import { askAbout } from '../caller/ask.js';
import { Call } from '../caller/pending.js';

/** One of an object's interfaces. */
export interface InterfaceInfo {
  name: string;
  guid: string;
  methods: string[];
}

const GUID_SEGMENT = 1;
const GUID_SIZE = 16;
const INTERFACES_OF = new Method('interfacesOf', { codec: { ...UNTYPED, readResult: readInterfaceList } });

/** Asks an object for its interfaces. One without a schema has one, derived from its method names. */
export async function interfacesOf(remote: object): Promise<InterfaceInfo[]> {
  const { entry } = requireRemote('interfacesOf', remote);
  const call = askAbout(entry, Request.GetInterfaceList, new Call(entry.home, INTERFACES_OF));
  call.returnCode = Request.ReturnInterfaceList;
  const guids = (await call.promise()) as string[];
  const byGuid = new Map(entry.table.description.map((described) => [described.guid, described]));
  return guids.map((guid) => {
    const known = byGuid.get(guid);
    if (!known) throw new BadMessage(`The object lists the interface ${guid}, which its hash does not.`);
    return { name: known.name, guid, methods: known.methods.map(({ name }) => name) };
  });
}

/** The handler of Get Interface List. It runs no user code, and so answers at once. */
export function returnInterfaceList(peer: Peer, call: number): undefined {
  const entry = readTarget(peer);
  const writer = start(Request.ReturnInterfaceList);
  try {
    writer.flags = REPLY | EXEMPT;
    const guidsStart = writer.at;
    for (const { guid } of entry.table.description) {
      const at = writer.claim(GUID_SIZE);
      writer.bytes.write(guid.replaceAll('-', ''), at, 'hex');
    }
    writer.textStart = guidsStart;
    writer.textEnd = writer.at;
    // It only names the object: no reference goes with it.
    writer.listed = [{ id: entry.id, home: inbox.space, hash: undefined }];
    writer.send(peer.transport, call, NO_OBJECT);
  } finally {
    finish(writer);
  }
}

function readInterfaceList(reader: Reader): string[] {
  reader.listedId(1);
  const at = reader.segmentStart(GUID_SEGMENT);
  const count = Math.floor(reader.segmentLength(GUID_SEGMENT) / GUID_SIZE);
  return Array.from({ length: count }, (_, i) => formatGuid(reader.bytes.subarray(at + i * GUID_SIZE)));
}
