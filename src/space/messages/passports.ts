// Lets a home recognise its own object when that comes back through relays, by another way than it left.
// A passport has a seal that only the home's process can make, so nobody can claim an object by guessing.
import type { Reader } from '../../marshal/message/reader.js';
import { inbox } from '../../transport/inbox.js';
import { Request } from '../../transport/pib/layout.js';
import { submitControl } from '../../transport/pib/send-control.js';
import { secretWord } from '../../transport/runtime.js';
import { heldExport } from '../exports.js';
import type { Relay } from '../held/relays.js';
import type { Passport, Peer } from '../tables.js';

let key: readonly [number, number] | undefined;

function rotate(word: number, bits: number): number {
  return (word << bits) | (word >>> (32 - bits));
}

/** HalfSipHash-1-3 of the two words. */
export function sealOf(space: number, id: number): number {
  key ??= [secretWord(0), secretWord(1)];
  let [a, b] = key;
  let c = a ^ 0x6c796765;
  let d = b ^ 0x74656462;
  for (let round = 0; round < 6; round++) {
    const word = round === 0 ? space : round === 1 ? id : round === 2 ? 8 << 24 : 0;
    if (round === 3) c ^= 0xff;
    d ^= word;
    a = (a + b) | 0;
    b = rotate(b, 5) ^ a;
    c = (c + d) | 0;
    d = rotate(d, 8) ^ c;
    a = (rotate(a, 16) + d) | 0;
    d = rotate(d, 7) ^ a;
    c = (c + b) | 0;
    b = rotate(b, 13) ^ c;
    c = rotate(c, 16);
    a ^= word;
  }
  return (b ^ d) >>> 0;
}

/** Goes just ahead of the message that has these relays in it. */
export function sendPassports(receiver: Peer, relays: readonly Relay[]): void {
  const words = relays.flatMap(({ exported, entry: { passport, home, homeId } }) => [
    exported.id,
    ...(passport ?? [process.pid, homeId, sealOf(home.space, homeId)]),
  ]);
  submitControl(receiver.transport, Request.Passports, words);
}

export function receivePassports(sender: Peer, reader: Reader): void {
  const passports = new Map<number, Passport>();
  while (reader.at < reader.end) passports.set(reader.u32(), [reader.u32(), reader.u32(), reader.u32()]);
  sender.passports = passports;
}

/** The object of this space's that the passport names, if it names one. */
export function ownObjectFor([pid, id, seal]: Passport): object | undefined {
  if (pid !== process.pid || seal !== sealOf(inbox.space, id)) return undefined;
  const entry = heldExport(id);
  return entry?.relay === undefined ? entry?.target : undefined;
}
