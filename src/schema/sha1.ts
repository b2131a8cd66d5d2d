// Computes SHA-1 (FIPS 180-4), to name interfaces and not for security.
// Loading `node:crypto` for it would cost each thread 0.6 MiB, a third of all that an idle space takes.

const BLOCK_SIZE = 64;
const ROUNDS = 80;

function rotate(word: number, bits: number): number {
  return (word << bits) | (word >>> (32 - bits));
}

/** The text in UTF-8, a set bit, zeros, and the length in bits, filling whole blocks. */
function pad(text: string): Buffer {
  const length = Buffer.byteLength(text);
  const padded = Buffer.alloc(Math.ceil((length + 9) / BLOCK_SIZE) * BLOCK_SIZE);
  padded.write(text);
  padded[length] = 0x80;
  padded.writeUIntBE(length * 8, padded.length - 6, 6);
  return padded;
}

/** A round's function plus its constant. */
function mix(round: number, b: number, c: number, d: number): number {
  if (round < 20) return ((b & c) | (~b & d)) + 0x5a827999;
  if (round < 40) return (b ^ c ^ d) + 0x6ed9eba1;
  if (round < 60) return ((b & c) | (b & d) | (c & d)) + 0x8f1bbcdc;
  return (b ^ c ^ d) + 0xca62c1d6;
}

export function sha1(text: string): Buffer {
  const padded = pad(text);
  const state = Int32Array.of(0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476, 0xc3d2e1f0);
  const words = new Int32Array(ROUNDS);
  for (let block = 0; block < padded.length; block += BLOCK_SIZE) {
    let [a, b, c, d, e] = state;
    for (let i = 0; i < ROUNDS; i++) {
      words[i] =
        i < 16
          ? padded.readInt32BE(block + i * 4)
          : rotate(words[i - 3] ^ words[i - 8] ^ words[i - 14] ^ words[i - 16], 1);
      const next = (rotate(a, 5) + mix(i, b, c, d) + e + words[i]) | 0;
      e = d;
      d = c;
      c = rotate(b, 30);
      b = a;
      a = next;
    }
    for (const [i, word] of [a, b, c, d, e].entries()) state[i] += word;
  }
  const digest = Buffer.alloc(state.byteLength);
  for (const [i, word] of state.entries()) digest.writeInt32BE(word, i * 4);
  return digest;
}
