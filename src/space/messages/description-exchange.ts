// Sends and receives the descriptions of objects' methods. A message names one by its hash, so it goes ahead
// of the first such message to each peer. The sender decides when the two forget it again.
import { BadMessage } from '../../errors/exceptions.js';
import type { Reader } from '../../marshal/message/reader.js';
import { finish, start } from '../../marshal/message/writer.js';
import { type MethodTable, tableForText } from '../../marshal/references/method-table.js';
import { EXEMPT, HASH_SIZE, NO_OBJECT, Request } from '../../transport/pib/layout.js';
import { submitControl } from '../../transport/pib/send-control.js';
import type { Transport } from '../../transport/transport.js';

const MOST_DESCRIBED = 512;
const MOST_DESCRIBED_CHARACTERS = 2 << 20;

/** Far more than an honest sender's bound and one message's more, with about what a table costs beside its text. */
const MOST_RECEIVED_BYTES = 128 << 20;
const TABLE_BYTES = 1024;

/** The descriptions that one peer has been sent, and still remembers. */
export class SentDescriptions {
  private readonly transport: Transport;
  private readonly tables = new Set<MethodTable>();
  private characters = 0;

  constructor(transport: Transport) {
    this.transport = transport;
  }

  has(table: MethodTable): boolean {
    return this.tables.has(table);
  }

  /** Makes sure that the peer knows all the tables of the next message. Throws if memory is short. */
  send(tables: readonly MethodTable[]): void {
    if (this.tables.size >= MOST_DESCRIBED || this.characters >= MOST_DESCRIBED_CHARACTERS) {
      submitControl(this.transport, Request.ForgetDescriptions, []);
      this.tables.clear();
      this.characters = 0;
    }
    for (const table of tables) if (!this.tables.has(table)) this.describe(table);
  }

  private describe(table: MethodTable): void {
    const writer = start(Request.Describe);
    try {
      writer.flags = EXEMPT;
      const at = writer.claim(Buffer.byteLength(table.text));
      writer.bytes.write(table.text, at);
      writer.seal();
      writer.send(this.transport, 0, NO_OBJECT);
    } finally {
      finish(writer);
    }
    this.tables.add(table);
    this.characters += table.text.length;
  }
}

function matches(hash: Buffer, bytes: Buffer, at: number): boolean {
  for (let i = 0; i < HASH_SIZE; i++) if (hash[i] !== bytes[at + i]) return false;
  return true;
}

/** The descriptions that one peer has sent, and has not said to forget. */
export class ReceivedDescriptions {
  /** By the hash's first 30 bits, so that a lookup makes no string. */
  private readonly byHash = new Map<number, MethodTable[]>();

  private bytes = 0;

  /** Serves Describe. */
  read(reader: Reader): void {
    this.bytes += reader.end - reader.at + TABLE_BYTES;
    if (this.bytes > MOST_RECEIVED_BYTES) throw new BadMessage('There are too many descriptions at once.');
    let table: MethodTable;
    try {
      table = tableForText(reader.bytes.toString('utf8', reader.at, reader.end));
    } catch (cause) {
      throw new BadMessage('A description is malformed.', { cause });
    }
    if (this.find(table.hash, 0) !== undefined) return;
    const prefix = table.hash.readUInt32LE(0) >>> 2;
    this.byHash.set(prefix, [...(this.byHash.get(prefix) ?? []), table]);
  }

  forget(): void {
    this.byHash.clear();
    this.bytes = 0;
  }

  /** The table for the hash at this offset. */
  find(bytes: Buffer, at: number): MethodTable | undefined {
    for (const table of this.byHash.get(bytes.readUInt32LE(at) >>> 2) ?? [])
      if (matches(table.hash, bytes, at)) return table;
    return undefined;
  }
}
