/** SHA-256, in hexadecimal. */

/**
 * Deno hashes on another thread, and the way there and back takes longer than hashing this much here. A run may
 * want thousands of short digests, and `node:crypto` costs more to load than all of them.
 */
const SHORT = 2048;

const PRIMES: number[] = [];
for (let n = 2; PRIMES.length < 64; n++) if (PRIMES.every((prime) => n % prime !== 0)) PRIMES.push(n);
/** The standard's constants are the first 32 bits after the point in roots of the primes. */
const fraction = (root: number): number => (root % 1) * 2 ** 32;
const INITIAL = Int32Array.from(PRIMES.slice(0, 8), (prime) => fraction(Math.sqrt(prime)));
const ROUND = Int32Array.from(PRIMES, (prime) => fraction(Math.cbrt(prime)));

const encoder = new TextEncoder();
const padded = new Uint8Array(SHORT + 128);
const input = new DataView(padded.buffer);
const schedule = new Int32Array(64);

/** The bytes are taken before it returns, so their buffer can be used again at once. */
export async function sha256(data: string | Uint8Array<ArrayBuffer>): Promise<string> {
  const bytes = typeof data === "string" ? encoder.encode(data) : data;
  if (bytes.length <= SHORT) return shortDigest(bytes);
  return new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)).toHex();
}

function shortDigest(bytes: Uint8Array): string {
  // One set bit follows the data, and the last block ends with its length in bits.
  const end = (bytes.length + 72) & ~63;
  padded.set(bytes);
  padded.fill(0, bytes.length, end)[bytes.length] = 0x80;
  input.setUint32(end - 4, bytes.length * 8);
  const state = INITIAL.slice();
  for (let block = 0; block < end; block += 64) compress(state, block);
  for (let word = 0; word < 8; word++) input.setInt32(word * 4, state[word]);
  return padded.subarray(0, 32).toHex();
}

function compress(state: Int32Array, block: number): void {
  for (let at = 0; at < 16; at++) schedule[at] = input.getInt32(block + at * 4);
  for (let at = 16; at < 64; at++) {
    const x = schedule[at - 15], y = schedule[at - 2];
    const s0 = (x >>> 7 | x << 25) ^ (x >>> 18 | x << 14) ^ x >>> 3;
    const s1 = (y >>> 17 | y << 15) ^ (y >>> 19 | y << 13) ^ y >>> 10;
    schedule[at] = schedule[at - 16] + s0 + schedule[at - 7] + s1;
  }
  let a = state[0], b = state[1], c = state[2], d = state[3];
  let e = state[4], f = state[5], g = state[6], h = state[7];
  for (let at = 0; at < 64; at++) {
    const s0 = (a >>> 2 | a << 30) ^ (a >>> 13 | a << 19) ^ (a >>> 22 | a << 10);
    const s1 = (e >>> 6 | e << 26) ^ (e >>> 11 | e << 21) ^ (e >>> 25 | e << 7);
    const sum = (h + s1 + (e & f ^ ~e & g) + ROUND[at] + schedule[at]) | 0;
    const majority = a & b ^ a & c ^ b & c;
    h = g;
    g = f;
    f = e;
    e = (d + sum) | 0;
    d = c;
    c = b;
    b = a;
    a = (sum + s0 + majority) | 0;
  }
  [a, b, c, d, e, f, g, h].forEach((word, index) => state[index] += word);
}
