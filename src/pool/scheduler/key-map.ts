// Maps keys to a pool's workers. A key stays with its worker for as long as that lives.
import { misuse } from '../../space/argument-checks.js';
import type { Member } from '../workers/member.js';

/** Keys share these, so that the map has a fixed size. */
const BUCKETS_A_SEAT = 64;

export type Key = string | number | bigint;

/** FNV-1a, and a last fold so that the low bits depend on the high ones. */
function hashOf(text: string): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return (hash ^ (hash >>> 16)) >>> 0;
}

function isAlive(member: Member | undefined): boolean {
  return member !== undefined && member.peer.ending === undefined;
}

export class KeyMap {
  private readonly buckets = new Map<number, Member>();

  /** While a seat is empty, its new keys go to the others. If all are empty, the worker is a dead one. */
  memberFor(key: Key, seated: readonly Member[]): Member {
    if (typeof key !== 'string' && typeof key !== 'number' && typeof key !== 'bigint')
      throw misuse('pool.for', 'a string, a number or a bigint', key);
    const bucket = hashOf(String(key)) % (seated.length * BUCKETS_A_SEAT);
    let member = this.buckets.get(bucket) as Member;
    if (isAlive(member)) return member;
    member = seated[bucket % seated.length];
    const alive = seated.filter(isAlive);
    if (!isAlive(member) && alive.length > 0)
      member = alive[Math.floor(bucket / seated.length) % alive.length];
    this.buckets.set(bucket, member);
    return member;
  }
}
