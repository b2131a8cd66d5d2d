// Get Interface List and Return Interface List.
import { BadMessage } from '../../errors/exceptions.js';
import type { Reader } from '../../marshal/message/reader.js';
import { finish, start } from '../../marshal/message/writer.js';
import { Method } from '../../marshal/references/method.js';
import { formatGuid } from '../../schema/description.js';
import { requireRemote } from '../../space/argument-checks.js';
import type { Export, Peer } from '../../space/tables.js';
import { port } from '../../transport/inbox.js';
import { EXEMPT, NO_OBJECT, REPLY, Request } from '../../transport/pib/layout.js';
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
export const INTERFACES_OF = new Method('interfacesOf');

/** Asks an object for its interfaces. One without a schema has one, derived from its method names. */
export async function interfacesOf(remote: object): Promise<InterfaceInfo[]> {
  const { entry } = requireRemote('interfacesOf', remote);
  const call = askAbout(entry, Request.GetInterfaceList, new Call(entry.home, INTERFACES_OF));
  const guids = (await call.promise()) as string[];
  const byGuid = new Map(entry.table.description.map((described) => [described.guid, described]));
  return guids.map((guid) => {
    const known = byGuid.get(guid);
    if (!known) throw new BadMessage(`The object lists the interface ${guid}, which its hash does not.`);
    return { name: known.name, guid, methods: known.methods.map(({ name }) => name) };
  });
}

export function returnInterfaceList(peer: Peer, call: number, entry: Export): void {
  const writer = start(Request.ReturnInterfaceList);
  try {
    writer.flags = REPLY | EXEMPT;
    const guidsStart = writer.at;
    for (const { guid } of entry.table.description) {
      const at = writer.claim(GUID_SIZE);
      writer.bytes.write(guid.replaceAll('-', ''), at, 'hex');
    }
    writer.endSegments(guidsStart);
    // It only names the object: no reference goes with it.
    writer.listed = [{ id: entry.id, home: port.space, hash: undefined }];
    writer.send(peer.space, call, NO_OBJECT);
  } finally {
    finish(writer);
  }
}

export function readInterfaceList(reader: Reader): string[] {
  reader.listedId(1);
  const at = reader.segmentStart(GUID_SEGMENT);
  const count = Math.floor(reader.segmentLength(GUID_SEGMENT) / GUID_SIZE);
  return Array.from({ length: count }, (_, i) => formatGuid(reader.bytes.subarray(at + i * GUID_SIZE)));
}
